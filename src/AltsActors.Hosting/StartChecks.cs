using Akka.Actor;
using Akka.Configuration;
using Akka.Event;
using Akka.Hosting;
using Akka.Remote.Transport.DotNetty;
using AltsActors.Remote;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Primitives;

namespace AltsActors.Hosting;

/// <summary>What <c>WithAltsRemoting</c> checks around the start of the actor system.</summary>
internal static class StartChecks
{
    /// <summary>Throws once what the transport would throw, and Akka would log and wrap many times over.</summary>
    public static void TryTransport(AkkaConfigurationBuilder builder, HostSetup host)
    {
        var root = builder.Configuration.Value.WithFallback(Remote.AkkaInternals.Defaults);
        if (!root.GetStringList("akka.remote.enabled-transports").Contains(TransportSettings.DefaultPath))
            return;

        try
        {
            var settings = new TransportSettings(
                root, root.GetConfig(TransportSettings.DefaultPath), host, builder.FindSetup<DotNettySslSetup>());
            new TransportSecurity(builder.FindSetup<AltsTransportSetup>(), settings, NoLogger.Instance).Dispose();
        }
        catch (ConfigurationException error) when (host.Warnings.Count > 0)
        {
            // They may be the cause, and no log will show them now.
            throw new ConfigurationException(string.Join(" ", host.Warnings.Prepend(error.Message)));
        }
    }

    /// <summary>Later HOCON can replace the transport, and the node would then run in plaintext unnoticed.</summary>
    public static void RequireTransport(ActorSystem system)
    {
        if (AltsRemoting.Get(system).Nodes.Count == 0)
        {
            throw new ConfigurationException(
                "WithAltsRemoting was called, but other configuration turned its transport off. Remove what sets "
                + "akka.remote.enabled-transports, or what sets akka.actor.provider to local.");
        }
    }

    /// <summary>Credentials follow the configuration, so an operator may well believe that a new deny rule does too.</summary>
    public static void WarnOfIdleChanges(ActorSystem system, IConfiguration section)
    {
        var log = Logging.GetLogger(system, "AltsActors.Hosting");
        var seen = FixedValues(section);
        var subscription = ChangeToken.OnChange(section.GetReloadToken, () =>
        {
            var now = FixedValues(section);
            var changed = now.Except(seen).Concat(seen.Except(now)).Select(entry => entry.Path).Distinct().ToList();
            seen = now;
            if (changed.Count > 0)
            {
                log.Warning(
                    "{0} changed, but only certificates, keys, passwords and revocation lists follow the configuration. "
                    + "Restart the node to apply it. To deny a name at once, use Trust:DenyFiles.",
                    string.Join(", ", changed.Select(Protocols.SettingText.Escape)));
            }
        });
        system.RegisterOnTermination(subscription.Dispose);
    }

    private static List<(string Path, string? Value)> FixedValues(IConfiguration section) =>
    [
        .. section.AsEnumerable(makePathsRelative: true)
            .Where(entry => entry.Value is not null && !HostedCredentials.Follows(entry.Key))
            .Select(entry => (entry.Key, entry.Value)),
    ];
}
