using System.Text.Json;
using Akka.Configuration;
using Akka.Hosting;
using AltsActors.TestSupport;
using CsCheck;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace AltsActors.Hosting.Tests;

public sealed class OptionsTests
{
    private const string Path = "akka.remote.alts.tcp";

    private const string EveryOption = """
        {
          "HostName": "::1", "Port": 1, "PublicHostName": "a.test", "PublicPort": 2, "MaxFrameSize": 64000,
          "Identity": {
            "Certificate": "C:\\certs\\n.crt", "Key": "k", "Password": "p", "PasswordFile": "pf",
            "Thumbprint": "ab", "StoreName": "root", "StoreLocation": "local-machine"
          },
          "Trust": {
            "Authorities": ["a", "b"], "Allow": ["spiffe://x/*"], "Deny": ["d"], "DenyFiles": ["df"],
            "RevocationLists": ["r"], "VerifyHosts": true, "Password": "t", "PasswordFile": "tf"
          },
          "Access": {
            "Members": ["m"], "ReportOnly": true, "Clients": [{ "Names": ["n"], "Paths": ["/user/p"], "Serializers": ["s"] }]
          },
          "HandshakerService": { "Address": "unix:/h", "TargetAccounts": ["t"], "MaxConcurrentHandshakes": 3 },
          "RequireHybridKeyExchange": true,
          "ReloadInterval": "00:00:00.25", "ExpiryWarning": "30.00:00:00", "Scheme": "tcp", "Migration": "PreferAlts",
          "ConnectionTimeout": "00:00:04", "HandshakeTimeout": "00:00:05",
          "MaxConnections": 6, "MaxPendingHandshakes": 7, "WriteQueueSize": 8, "MaximumBacklog": 9, "DirectPath": true
        }
        """;

    [Fact]
    public void Every_option_reaches_its_key_of_the_reference_configuration()
    {
        var expected = ConfigurationFactory.ParseString("""
            transport-class = "AltsActors.Remote.AltsTransport, AltsActors.Remote"
            hostname = "::1", port = 1, public-hostname = a.test, public-port = 2, maximum-frame-size = 64000
            identity {
              certificate = "C:\\certs\\n.crt", key = k, password = "(given to WithAltsRemoting)", password-file = pf
              thumbprint = ab, store-name = root, store-location = local-machine
            }
            trust {
              authorities = [a, b], allow = ["spiffe://x/*"], deny = [d], deny-files = [df]
              revocation-lists = [r], verify-hosts = on, password = "(given to WithAltsRemoting)", password-file = tf
            }
            access { members = [m], report-only = on, clients = [{ names = [n], paths = ["/user/p"], serializers = [s] }] }
            handshaker-service { address = "unix:/h", target-accounts = [t], max-concurrent-handshakes = 3 }
            require-hybrid-key-exchange = on
            reload-interval = 250ms, expiry-warning = 2592000000ms, scheme = tcp, migration = prefer-alts
            connection-timeout = 4000ms, handshake-timeout = 5000ms
            max-connections = 6, max-pending-handshakes = 7, write-queue-size = 8, maximum-backlog = 9
            """);

        var actual = HoconOf(akka => akka.WithAltsRemoting(Site.Section(EveryOption)));

        Assert.Equal(Hocon.Leaves(expected), Hocon.Leaves(actual));
        Assert.Empty(Hocon.UnknownKeys(actual));
    }

    [Fact]
    public void The_test_of_every_option_names_every_option()
    {
        Type[] types =
        [
            typeof(AltsRemotingOptions), typeof(AltsIdentityOptions), typeof(AltsTrustOptions), typeof(AltsHandshakerOptions),
            typeof(AltsAccessOptions), typeof(AltsClientRule),
        ];
        var names = types.SelectMany(type => type.GetProperties()).Select(property => property.Name);
        var missing = names.Where(name => !EveryOption.Contains($"\"{name}\":"));
        Assert.Equal(["AccessSection", "Credentials", "Protocol", "TrustSection"], missing.Order());
    }

    [Fact]
    public void An_option_beats_hocon_and_an_unset_one_keeps_it()
    {
        var hocon = HoconOf(akka => akka
            .AddHocon($"{Path} {{ port = 1, hostname = kept, trust {{ allow = [old], deny = [kept] }} }}", HoconAddMode.Prepend)
            .WithAltsRemoting(Site.Section("""{ "Port": 2, "Trust": { "Allow": ["new"] } }"""), options => options.Port++));

        Assert.Equal((3, "kept"), (hocon.GetInt("port"), hocon.GetString("hostname")));
        Assert.Equal(["new"], hocon.GetStringList("trust.allow"));
        Assert.Equal(["kept"], hocon.GetStringList("trust.deny"));
    }

    [Fact]
    public void Any_text_arrives_unchanged_and_adds_no_key()
    {
        var piece = Gen.OneOfConst(
            "\"", "\"\"\"", "\\", "\\u0041", "${x}", "#", "//", "\n", "}", "]", ",", "port = 1", "é", "\0");
        Seeded.ForAll(piece.Array[1, 8].Select(pieces => $"<{string.Concat(pieces)}>"), 200, text =>
        {
            var options = new AltsRemotingOptions { Identity = { StoreName = text }, Trust = { Deny = [text] } };
            var hocon = HoconOf(akka => akka.WithAltsRemoting(options));

            Assert.Equal(text, hocon.GetString("identity.store-name"));
            Assert.Equal([text], hocon.GetStringList("trust.deny"));
            Assert.Equal(["identity.store-name", "transport-class", "trust.deny"], Hocon.Leaves(hocon).Keys);
        });
    }

    [Theory]
    [InlineData("hunter2 ")]
    [InlineData("\thunter2")]
    [InlineData("null")]
    public void Text_that_Akka_would_change_is_refused_and_not_shown(string text)
    {
        var message = Refusal(akka => akka.WithAltsRemoting(options => options.Trust.Allow = [text]));
        Assert.Contains("HOCON cannot carry that", message);
        Assert.DoesNotContain("hunter2", message);
    }

    [Theory]
    [InlineData("""{ "Trust": { "Alow": ["a"] } }""", "Alts:Trust:Alow is not a known setting. Did you mean Allow?")]
    [InlineData("""{ "Access": { "Clients": [{ "Path": ["/user/a"] }] } }""", "Did you mean Paths?")]
    [InlineData("""{ "Access": { "Clients": { "Names": ["a"] } } }""", "a list of rules")]
    [InlineData("""{ "Trust": { "verify-hosts": true } }""", "Did you mean VerifyHosts?")]
    [InlineData("""{ "Trust": { "Allow": "a,b" } }""", "Alts:Trust:Allow must be a list")]
    [InlineData("""{ "Trust": { "Allow": [["a"]] } }""", "Alts:Trust:Allow must be a list")]
    [InlineData("""{ "Trust": { "Allow": [""] } }""", "Alts:Trust:Allow must be a list")]
    [InlineData("""{ "Trust": { "VerifyHosts": [true] } }""", "Alts:Trust:VerifyHosts must be one value")]
    public void A_trust_rule_that_would_be_dropped_fails_however_it_was_bound(string json, string expected)
    {
        Assert.Contains(expected, Refusal(akka => akka.WithAltsRemoting(Site.Section(json))));
        Assert.Contains(expected, Refusal(akka => akka.WithAltsRemoting(Site.Section(json).Get<AltsRemotingOptions>()!)));
        Assert.Contains(expected, Refusal(akka => akka.WithAltsRemoting(options => Site.Section(json).Bind(options))));
    }

    [Theory]
    [InlineData("""{ "Trust": { "Allow": "a", "Allow:0": "b" } }""", "one gives a list and another a single value")]
    [InlineData("{}", "section \"Alts\" is missing or empty")]
    [InlineData("""{ "Trusts": { "Allow": ["a"] } }""", "Did you mean Trust?")]
    [InlineData("""{ "Allow": ["a"] }""", "Alts:Allow is not a known setting")]
    [InlineData("""{ "Trust": "ca.crt" }""", "Alts:Trust must be an object")]
    [InlineData("""{ "Trust": { "VerifyHosts": "perhaps" } }""", "Alts:Trust:VerifyHosts")]
    [InlineData("""{ "Identity": { "Certficate": "a" } }""", "Did you mean Certificate?")]
    [InlineData("""{ "Credentials": "a.pfx" }""", "Alts:Credentials is not a known setting")]
    [InlineData("""{ "Port": "http" }""", "Alts:Port")]
    [InlineData("""{ "ReloadInterval": 5 }""", "Alts:ReloadInterval must be a time")]
    [InlineData("""{ "Migration": "accept" }""", "Alts:Migration must be one of Off, AcceptAlts, PreferAlts")]
    [InlineData("""{ "Migration": 1 }""", "Alts:Migration must be one of")]
    [InlineData("""{ "MaxFrameSize": "1 ton" }""", "Alts:MaxFrameSize must be a size")]
    [InlineData("""{ "ExpiryWarning": "48:00" }""", "Alts:ExpiryWarning must be a time")]
    public void A_bad_section_names_the_key(string json, string expected) =>
        Assert.Contains(expected, Refusal(akka => akka.WithAltsRemoting(Site.Section(json))));

    [Theory]
    [InlineData("HandshakeTimeout", "5s", "handshake-timeout", "5000ms")]
    [InlineData("ExpiryWarning", "1.5 Hours", "expiry-warning", "5400000ms")]
    [InlineData("ReloadInterval", "off", "reload-interval", "infinite")]
    [InlineData("MaxFrameSize", "256KiB", "maximum-frame-size", "262144")]
    [InlineData("WriteQueueSize", "8 MB", "write-queue-size", "8000000")]
    [InlineData("Port", " 4053 ", "port", "4053")]
    [InlineData("Trust:VerifyHosts", "on", "trust.verify-hosts", "on")]
    [InlineData("Trust:VerifyHosts", "No", "trust.verify-hosts", "off")]
    [InlineData("Migration", "accept-alts", "migration", "accept-alts")]
    [InlineData("Migration", "False", "migration", "off")]
    [InlineData("Trust:Allow", "node-*", "trust.allow", "[node-*]")]
    public void A_value_may_be_spelt_as_in_HOCON(string path, string value, string key, string expected)
    {
        var section = new ConfigurationBuilder().AddInMemoryCollection([new(path, value)]).Build();
        Assert.Equal(expected, Hocon.Leaves(HoconOf(akka => akka.WithAltsRemoting(section)))[key]);
    }

    [Fact]
    public void One_value_for_a_list_fails_if_the_binder_of_dotnet_has_dropped_it() => Assert.Contains(
        "Alts:Trust:Deny must be a list",
        Refusal(akka => akka.WithAltsRemoting(Site.Section("""{ "Trust": { "Deny": "a" } }""").Get<AltsRemotingOptions>()!)));

    [Fact]
    public void An_empty_entry_in_code_is_refused() =>
        Assert.Contains("trust.allow", Refusal(akka => akka.WithAltsRemoting(options => options.Trust.Allow = [null!])));

    [Fact]
    public async Task A_node_runs_from_appsettings_with_its_rules_in_force()
    {
        using var site = new Site();
        var files = site.WithFiles(new(), "node");
        var json = JsonSerializer.Serialize(new
        {
            HostName = "127.0.0.1",
            Port = 0,
            MaxFrameSize = 256000,
            ReloadInterval = Timeout.InfiniteTimeSpan,
            files.Identity,
            Trust = new { files.Trust.Authorities, Allow = (string[])["friend"], Deny = Array.Empty<string>() },
        });
        await using var node = await HostedNode.StartAsync(akka => akka.WithAltsRemoting(Site.Section(json)));
        await using var friend = await site.StartAsync("friend", options => options.MaxFrameSize = 256000);
        await using var stranger = await site.StartAsync("stranger");

        await friend.EchoAsync(node, 200_000);
        Assert.Equal(Protocols.CloseCode.NameNotAllowed, (await stranger.RefusalByAsync(node)).Code);
    }

    private static Config HoconOf(Action<AkkaConfigurationBuilder> configure)
    {
        var builder = new AkkaConfigurationBuilder(new ServiceCollection(), "app");
        configure(builder);
        return builder.Configuration.Value.GetConfig(Path);
    }

    private static string Refusal(Action<AkkaConfigurationBuilder> configure) =>
        Assert.Throws<ConfigurationException>(() => HoconOf(configure)).Message;
}
