using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AltsActors.MtProto;

namespace AltsActors.Remote.Tests;

/// <summary>What ActorSystem.Create throws or logs when a setting is wrong.</summary>
public sealed class StartTests : Lab
{
    [Fact]
    public void No_credentials() => AssertNames(StartFailure(Site.AltsWithoutCredentials), Path, "identity.certificate");

    [Theory]
    [InlineData("identity.certificate")]
    [InlineData("identity.key")]
    [InlineData("trust.authorities")]
    [InlineData("trust.deny-files")]
    [InlineData("trust.revocation-lists")]
    public void A_missing_file(string key)
    {
        var missing = Site.Folder.PathOf("missing.pem");

        AssertNames(StartFailure(Site.Alts("node", $"{key} = {Site.Quote(missing)}")), Path, key, missing);
    }

    [Fact]
    public void The_key_of_another_certificate()
    {
        var (_, key) = Site.Folder.Write("other", Authority.Issue("other"));

        AssertNames(StartFailure(Site.Alts("node", $"identity.key = {Site.Quote(key)}")), "identity.key", key);
    }

    [Fact]
    public void An_expired_certificate()
    {
        var past = new CertificateOptions { NotBefore = DateTime.UtcNow.AddDays(-2), NotAfter = DateTime.UtcNow.AddDays(-1) };

        AssertNames(StartFailure(Site.Alts("node", options: past)), "identity.certificate", "expired");
    }

    [Fact]
    public void A_wrong_password_which_is_not_shown()
    {
        var hocon = Site.Alts("node", "identity.password = \"wrong-secret\"");
        using var key = ECDsa.Create();
        key.ImportFromPem(File.ReadAllText(Site.Folder.PathOf("node.key")));
        var scheme = new PbeParameters(PbeEncryptionAlgorithm.Aes128Cbc, HashAlgorithmName.SHA256, 1000);
        Site.Folder.Write("node.key", key.ExportEncryptedPkcs8PrivateKeyPem("right-secret", scheme));

        var message = StartFailure(hocon);

        AssertNames(message, "identity.password");
        Assert.DoesNotContain("wrong-secret", message);
        Assert.True(Start(hocon + Site.Section("identity.password = \"right-secret\"")).Transport.IsListening);
    }

    [Fact]
    public void A_certificate_for_the_server_role_alone()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=web", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([new Oid("1.3.6.1.5.5.7.3.1")], critical: false));
        using var certificate = request.CreateSelfSigned(DateTime.UtcNow.AddDays(-1), DateTime.UtcNow.AddDays(1));
        var setup = new AltsTransportSetup(new AltsCredentials(new AltsIdentity(certificate), new AltsTrust(certificate)));

        AssertNames(StartFailure(Site.AltsWithoutCredentials, setup), "clientAuth");
    }

    [Fact]
    public void A_port_in_use_even_with_reuse_on_except_on_Windows()
    {
        // There, "on" lets a second socket share the port, which is why it is off by default.
        var reuse = $"tcp-reuse-addr = {(OperatingSystem.IsWindows() ? "off-for-windows" : "on")}";
        var port = StartAlts("first", reuse).Address.Port;

        AssertNames(StartFailure(Site.Alts("second", $"{reuse}, port = {port}")), $"{Path}.port", $":{port}");
    }

    [Theory]
    [InlineData("port", "65536")]
    [InlineData("public-port", "-1")]
    [InlineData("hostname", "\"127.0.0.1:2552\"")]
    [InlineData("public-hostname", "\"[::1]:2552\"")]
    [InlineData("public-hostname", "\"h\u00f4te\"")]
    [InlineData("maximum-frame-size", "31999b")]
    [InlineData("connection-timeout", "soon")]
    [InlineData("scheme", "akka.tcp")]
    [InlineData("migration", "on")]
    [InlineData("dispatcher", "no-such-dispatcher")]
    [InlineData("trust.verify-hosts", "maybe")]
    [InlineData("trust.deny", "[\"node-[1-3]\"]")]
    [InlineData("trust.deny", "[a] b")]
    [InlineData("trust.deny", "a []")]
    [InlineData("handshaker-service.target-accounts", "[a]")]
    public void An_unusable_value(string key, string value) =>
        AssertNames(StartFailure(Site.Alts("node", $"{key} = {value}")), $"{Path}.{key}");

    [Fact]
    public void An_unusable_value_of_the_engine() =>
        AssertNames(StartFailure(Site.Alts("node") + "akka.io.alts.backlog = none"), "akka.io.alts.backlog");

    [Theory]
    [InlineData($"{Path}.trust.denny", "trust.deny")]
    [InlineData($"{Path}.trust.block", "reference.conf")]
    [InlineData($"{Path}.turst.deny", "trust.deny")]
    [InlineData($"{Path}.verify-hosts", "trust.verify-hosts")]
    [InlineData($"{Path}.verify-host", "not a known setting")]
    [InlineData($"{Path}.identity.allow", "trust.allow")]
    [InlineData($"{Path}.handshaker-service.target-acounts", "target-accounts")]
    public void A_misspelt_or_misplaced_key_that_guards_access(string key, string hint) =>
        AssertNames(StartFailure(Site.Alts("node") + $"{key} = on"), key, hint);

    [Theory]
    [InlineData("akka.remote.alts.trust.deny")]
    [InlineData("akka.remote.alts.deny")]
    [InlineData("akka.remote.alts.tpc.trust.deny")]
    [InlineData("akka.remote.trust.deny")]
    public void Trust_outside_the_section(string key) =>
        AssertNames(StartFailure(Site.Alts("node") + $"{key} = [a]"), key, $"{Path}.trust.deny");

    [Theory]
    [InlineData($"{Path} {{ \"trust.deny\" = [a] }}")]
    [InlineData("akka.remote { \"alts.tcp\" { trust.deny = [a] } }")]
    public void A_quoted_path_which_HOCON_takes_for_one_key(string hocon) =>
        AssertNames(StartFailure(Site.Alts("node") + hocon), "is not a known setting", "trust.deny?");

    [Theory]
    [InlineData("alts.tcp", "akka.tcp")]
    [InlineData("alts.tcp", "akka.ssl.tcp")]
    [InlineData("tcp", "akka.alts.tcp")]
    public void A_seed_with_another_scheme(string scheme, string seedScheme)
    {
        var (right, wrong) = ($"akka.{scheme}://app@127.0.0.1:1", $"{seedScheme}://app@127.0.0.1:1");
        var hocon = Site.Alts("node", $"scheme = {scheme}") + "akka.actor.provider = cluster\n";

        var message = StartFailure(hocon + $"akka.cluster.seed-nodes = [\"{right}\", \"{wrong}\"]");

        AssertNames(message, "akka.cluster.seed-nodes", wrong, right, $"{Path}.scheme");
    }

    [Theory]
    [InlineData("cluster", "", "akka.alts.tcp")]
    [InlineData("cluster", "applied-adapters = [trttl]", "akka.trttl.alts.tcp")]
    [InlineData("remote", "", "akka.tcp")]
    public void A_seed_that_can_be_dialled_or_is_unused_is_accepted(string provider, string settings, string seedScheme)
    {
        var seeds = $"akka.actor.provider = {provider}\nakka.cluster.seed-nodes = [\"{seedScheme}://app@127.0.0.1:1\"]";

        Assert.True(Start(Site.Alts("node", settings) + seeds).Transport.IsListening);
    }

    [Fact]
    public void Several_allow_rules_in_one_string() =>
        AssertNames(StartFailure(Site.Alts("node", "trust.allow = \"a, b\"")), $"{Path}.trust.allow", "[list]");

    [Fact]
    public async Task Any_other_misspelt_key_is_a_warning()
    {
        var node = Start(Site.Alts("node", "maximum-frame-sise = 1MiB") + "akka.remote.alts.public-port = 1");

        await node.LoggedAsync("Warning:", $"{Path}.maximum-frame-sise", "Did you mean maximum-frame-size?");
        await node.LoggedAsync("Warning:", "akka.remote.alts.public-port", $"{Path}.public-port");
    }

    [Fact]
    public void A_section_of_another_name_is_called_by_it() => AssertNames(
        StartFailure("""
            akka.actor.provider = remote
            akka.remote.enabled-transports = ["my.secure"]
            my.secure { transport-class = "AltsActors.Remote.AltsTransport, AltsActors.Remote", hostname = "127.0.0.1", port = x }
            """),
        "my.secure.port");

    [Theory]
    [InlineData("")]
    [InlineData("scheme = tcp, migration = prefer-alts")]
    public void A_protocol_that_does_not_authenticate(string settings) => AssertNames(
        StartFailure(Site.AltsWithoutCredentials + Site.Section(settings), new AltsTransportSetup(new MtProtoProtocol())),
        "mtproto",
        "does not authenticate");

    [Fact]
    public void Files_beside_objects() =>
        AssertNames(StartFailure(Site.Alts("node"), new AltsTransportSetup(Authority.IssueCredentials("node"))), "no effect");

    [Fact]
    public void A_handshaker_service_without_its_package() => AssertNames(
        StartFailure(Site.AltsWithoutCredentials + Site.Section($"handshaker-service.address = \"127.0.0.1:{ClosedPort()}\"")),
        $"{Path}.handshaker-service",
        "AltsActors.Grpc");

    [Theory]
    [InlineData("", $"{Path}.scheme")]
    [InlineData($"{Path}.scheme = tcp\nakka.remote.dot-netty.tcp.enable-ssl = true", "enable-ssl")]
    [InlineData($"{Path}.scheme = tcp\nakka.remote.dot-netty.tcp.byte-order = big-endian", "byte-order")]
    public void A_migration_that_could_not_work(string hocon, string named) =>
        AssertNames(StartFailure(Site.Alts("node", "migration = accept-alts") + hocon), named);

    private static void AssertNames(string message, params string[] parts) =>
        Assert.All(parts, part => Assert.True(message.Contains(part, StringComparison.Ordinal), $"No \"{part}\" in: {message}"));
}
