using Akka.Configuration;
using Akka.Hosting;
using AltsActors.Remote;
using Microsoft.Extensions.Configuration;

namespace AltsActors.Hosting;

/// <summary>Adds the AltsActors remoting transport to Akka.Hosting.</summary>
public static class AltsHostingExtensions
{
    /// <summary>
    /// Makes ALTS the system's only remoting transport. It may come before or after <c>WithRemoting</c> and
    /// <c>WithClustering</c>. An option left null keeps what HOCON or <c>WithRemoting</c> says.
    /// </summary>
    /// <exception cref="ConfigurationException">An option is unusable.</exception>
    public static AkkaConfigurationBuilder WithAltsRemoting(this AkkaConfigurationBuilder builder, AltsRemotingOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        return Add(builder, options, section: null, warnings: []);
    }

    /// <inheritdoc cref="WithAltsRemoting(AkkaConfigurationBuilder, AltsRemotingOptions)" />
    public static AkkaConfigurationBuilder WithAltsRemoting(
        this AkkaConfigurationBuilder builder, Action<AltsRemotingOptions> configure)
    {
        ArgumentNullException.ThrowIfNull(configure);
        var options = new AltsRemotingOptions();
        configure(options);
        return builder.WithAltsRemoting(options);
    }

    /// <summary>
    /// Makes ALTS the system's only remoting transport, with options from a configuration section. Certificates, keys,
    /// passwords and revocation lists follow the section when it reloads.
    /// </summary>
    /// <param name="builder">Akka.Hosting's builder.</param>
    /// <param name="section">A section in the shape of <see cref="AltsRemotingOptions"/>.</param>
    /// <param name="configure">Changes the options after they were read.</param>
    /// <exception cref="ConfigurationException">The section is missing, or has an unknown key or an unusable value.</exception>
    public static AkkaConfigurationBuilder WithAltsRemoting(
        this AkkaConfigurationBuilder builder, IConfiguration section, Action<AltsRemotingOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(section);
        List<string> warnings = [];
        var options = OptionsBinder.Bind(section, warnings);
        configure?.Invoke(options);
        return Add(builder, options, section, warnings)
            .StartActors((system, _) => StartChecks.WarnOfIdleChanges(system, section));
    }

    /// <summary>
    /// Adds the health checks <c>akka.alts.listener</c>, <c>akka.alts.credentials</c> and <c>akka.alts.migration</c>.
    /// The application must also call <c>AddHealthChecks</c> on its services.
    /// </summary>
    /// <param name="builder">Akka.Hosting's builder.</param>
    /// <param name="tags">Tags to add to <c>akka</c> and <c>alts</c>.</param>
    public static AkkaConfigurationBuilder WithAltsHealthChecks(this AkkaConfigurationBuilder builder, params string[] tags)
    {
        ArgumentNullException.ThrowIfNull(builder);
        ArgumentNullException.ThrowIfNull(tags);
        foreach (var (name, check) in TransportHealthCheck.All)
            builder.WithHealthCheck(name, check, tags: ["alts", .. tags]);
        return builder;
    }

    private static AkkaConfigurationBuilder Add(
        AkkaConfigurationBuilder builder, AltsRemotingOptions options, IConfiguration? section, List<string> warnings)
    {
        ArgumentNullException.ThrowIfNull(builder);
        if (options.TrustSection is { } trust)
            OptionsBinder.RefuseLosses(trust, new AltsTrustOptions());
        if (options.AccessSection is { } access)
            OptionsBinder.RefuseLosses(access, new AltsAccessOptions());
        if (CreateSetup(options) is { } setup)
            builder.AddSetup(setup);

        builder.AddHocon(OptionsHocon.From(options), HoconAddMode.Prepend);
        var host = builder.FindSetup<HostSetup>() ?? AddHostSetup(builder);
        host.DirectPath = options.DirectPath ?? host.DirectPath;
        host.Warnings.AddRange(warnings);
        host.Sources.Insert(0, new HostedCredentials(options, section).Resolve);
        return builder;
    }

    private static HostSetup AddHostSetup(AkkaConfigurationBuilder builder)
    {
        var host = new HostSetup { ContentRoot = builder.ContentRoot() };
        builder.BeforeStart(() =>
        {
            StartChecks.TryTransport(builder, host);

            // Only a fallback, so that a provider wins wherever it was chosen.
            builder.AddHocon("akka.actor.provider = remote", HoconAddMode.Append);
            host.DirectPath ??= ProviderChoice.NamesDirectPath(builder.Configuration.Value);
            if (host.DirectPath == true)
                ProviderChoice.UseDirectPath(builder);
        });
        builder.AddSetup(host).StartActors((system, _) =>
        {
            StartChecks.RequireTransport(system);
            if (host.DirectPath == true)
                ProviderChoice.RequireDirectPath(system);
        });
        return host;
    }

    private static AltsTransportSetup? CreateSetup(AltsRemotingOptions options) => (options.Credentials, options.Protocol) switch
    {
        (null, null) => null,
        ({ } credentials, null) => new AltsTransportSetup(credentials),
        (null, { } protocol) => new AltsTransportSetup(protocol),
        _ => throw new ConfigurationException("Both Credentials and Protocol are set, but a protocol brings its own. Set one."),
    };
}
