using System.Text.Json;
using Akka.Configuration;
using Akka.Event;
using Akka.Hosting;
using AltsActors.Protocols;
using AltsActors.Remote;
using AltsActors.TestSupport;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace AltsActors.Hosting.Tests;

/// <summary>Puts a secret into every setting in turn, and reads all that the start throws or logs.</summary>
public sealed class SecretTests : IDisposable
{
    private const string Path = "akka.remote.alts.tcp";

    private readonly Site _site = new();
    private readonly Dictionary<string, string?> _good;

    public SecretTests()
    {
        var files = _site.WithFiles(new(), "node");
        _good = new()
        {
            ["Identity:Certificate"] = files.Identity.Certificate,
            ["Identity:Key"] = files.Identity.Key,
            ["Trust:Authorities:0"] = files.Trust.Authorities![0],
        };
    }

    public static TheoryData<string> Spellings => [.. SecretSpellings.All.Keys];

    public void Dispose() => _site.Dispose();

    [Theory]
    [MemberData(nameof(Spellings))]
    public void No_option_shows_it(string spelling)
    {
        static IEnumerable<string> Paths(Type options) => OptionKeys.Of(options).SelectMany(property =>
            OptionKeys.IsSection(property.PropertyType) ? Paths(property.PropertyType).Select(path => $"{property.Name}:{path}")
            : property.PropertyType.IsArray ? [property.Name, $"{property.Name}:0"]
            : [property.Name]);
        var secret = SecretSpellings.All[spelling];

        Assert.All(
            Paths(typeof(AltsRemotingOptions)).Concat(["Identity", "Identity:Kye", "Identity:Key:0", "Credentials"]),
            path => Assert.Null(SecretSpellings.Leak(secret, Start(new(_good) { [path] = secret }))));
    }

    [Theory]
    [MemberData(nameof(Spellings))]
    public void No_HOCON_key_shows_it(string spelling)
    {
        var (secret, reference) = (SecretSpellings.All[spelling], Hocon.Load("reference.conf"));
        var keys = Hocon.Leaves(reference.GetConfig(Path).WithFallback(reference.GetConfig("akka.io.alts"))).Keys;

        Assert.All(keys.Concat(["identity.kye", "trust.kye", "ssl.certificate.password"]), key => Assert.Null(
            SecretSpellings.Leak(secret, Start(_good, $"{Path}.{key} = \"\"\"{secret}\"\"\""))));
    }

    [Theory]
    [MemberData(nameof(Spellings))]
    public void Nor_is_it_shown_as_the_name_of_a_key(string spelling)
    {
        var secret = SecretSpellings.All[spelling];
        var name = JsonSerializer.Serialize(secret);

        Assert.All(
            [Start(new(_good) { [$"Identity:{secret}"] = "" }), Start(_good, $"{Path}.identity {{ {name} = a }}")],
            said =>
            {
                Assert.Contains("is not a known setting", said);
                Assert.Null(SecretSpellings.Leak(secret, said));
            });
    }

    [Theory]
    [InlineData("Port")]
    [InlineData("Migration")]
    [InlineData("ReloadInterval")]
    [InlineData("MaxFrameSize")]
    [InlineData("Trust:VerifyHosts")]
    [InlineData("Identity:PasswordFile")]
    [InlineData("Identity:Pasword")]
    [InlineData("Trust:PasswordFile")]
    [InlineData("Trust:DenyFiles")]
    public void A_short_password_in_the_wrong_place_fails_the_start_and_is_not_shown(string path)
    {
        var said = Start(new(_good) { [path] = "hunter2" });
        Assert.Contains(nameof(ConfigurationException), said);
        Assert.DoesNotContain("hunter2", said);
    }

    [Theory]
    [InlineData("Trust:Allow:0", "trust.allow")]
    [InlineData("Trust:Deny", "trust.deny")]
    [InlineData("PublicHostName", "public-hostname")]
    public void A_key_never_becomes_a_name(string path, string key) => Assert.Contains(
        $"{Path}.{key} holds a key or certificate", Start(new(_good) { [path] = SecretSpellings.All["base64 of PEM"] }));

    /// <summary>Goes as far as the transport does before it opens a socket.</summary>
    private static string Start(Dictionary<string, string?> values, string hocon = "")
    {
        var log = new Lines();
        try
        {
            var builder = new AkkaConfigurationBuilder(new ServiceCollection(), "app")
                .WithAltsRemoting(new ConfigurationBuilder().AddInMemoryCollection(values).Build())
                .AddHocon(hocon, HoconAddMode.Prepend);
            var root = builder.Configuration.Value.WithFallback(Remote.AkkaInternals.Defaults);
            var settings = new TransportSettings(root, root.GetConfig(Path), builder.FindSetup<HostSetup>());
            settings.Report(log);
            using var security = new TransportSecurity(setup: null, settings, log);
            log.Info("{0}", security.Authorize(new PeerContext { Name = "peer" }));
        }
        catch (ConfigurationException error)
        {
            log.Info("{0}", error);
        }

        return string.Join('\n', log.All);
    }

    private sealed class Lines() : LoggingAdapterBase(DefaultLogMessageFormatter.Instance)
    {
        public List<string?> All { get; } = [];

        public override bool IsDebugEnabled => true;

        public override bool IsErrorEnabled => true;

        public override bool IsInfoEnabled => true;

        public override bool IsWarningEnabled => true;

        protected override void NotifyLog(LogLevel logLevel, object message, Exception? cause = null) => All.Add($"{message}");
    }
}
