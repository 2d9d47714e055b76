using System.Security.Cryptography.X509Certificates;
using Akka.IO;
using Akka.Remote.Transport.DotNetty;

namespace AltsActors.Remote.Tests;

/// <summary>Where the TLS certificate comes from, when it is the ALTS identity too, and which starts must fail.</summary>
public sealed class TlsSettingTests : TlsLab
{
    [Theory]
    [InlineData("file")]
    [InlineData("folder")]
    [InlineData("setup")]
    [InlineData("source")]
    [InlineData("renamed section")]
    public async Task The_certificate_serves_both_TLS_and_ALTS(string source)
    {
        var certificate = Issue("node", Cert.Rsa);
        var file = WritePfx($"{Folder()}/node.pfx", certificate);
        WritePfx($"{Folder()}/older.pfx", Issue("older", ageInSeconds: 200));
        var inFolder = TlsCertificateSource.FromFolder(Folder(), Password);
        var (hocon, setup) = source switch
        {
            "file" => (FromPath(file, $"{Suppress}, certificate.flags = [exportable, user-key-set]"), null),
            "folder" => (FromPath(Folder()), null),
            "setup" => (FromPath("absent.pfx"), new DotNettySslSetup(certificate, suppressValidation: true)),
            "source" => (TlsOn, DotNettySslSetup.FromSource(inFolder, true, true, false, null)),
            _ => (FromPath(file).Replace(DotNettyPath, Path), (DotNettySslSetup?)null),
        };

        var node = Start(hocon + Phase("accept-alts"), setup);

        await AssertServesBothAsync(node, certificate);
        await node.LoggedAsync("Info:", "so the ALTS identity is the certificate of");
        Assert.DoesNotContain(node.Log, line => line.Contains("mean nothing") || line.Contains("no TLS setting applies"));
        if (source == "setup")
            await node.LoggedAsync("Warning:", $"replaces all of {DotNettyPath}.ssl");
    }

    [LinuxTheory]
    [InlineData("use-thumbprint-over-file = on, thumbprint = \"THUMBPRINT\"")]
    [InlineData("common-name = node")]
    public async Task The_certificate_may_be_in_a_store(string keys)
    {
        var (certificate, name) = (Issue("node"), $"alts-test-{Guid.NewGuid():N}");
        using var store = new X509Store(name, StoreLocation.CurrentUser, OpenFlags.ReadWrite);
        store.Add(certificate);
        try
        {
            var settings = $"certificate {{ store-name = {name}, {keys.Replace("THUMBPRINT", certificate.Thumbprint)} }}";
            await AssertServesBothAsync(Start(Ssl($"{settings}\n{Suppress}") + Phase("accept-alts")), certificate);
        }
        finally
        {
            var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
            Directory.Delete($"{home}/.dotnet/corefx/cryptography/x509stores/{name}", recursive: true);
        }
    }

    [Fact]
    public async Task The_identity_keeps_its_intermediates_after_the_migration()
    {
        var intermediate = Own(Authority.CreateIntermediate("Intermediate"));
        var bare = Own(X509CertificateLoader.LoadCertificate(intermediate.Certificate.RawData));
        var trust = $"trust.authorities = [{Site.Quote(Site.AuthorityFile)}]";
        var node = Start(FromPath(WritePfx("node.pfx", Issue("node", by: intermediate), bare)) + Phase("off", trust));
        var peer = StartAlts("peer", "scheme = \"ssl.tcp\"");

        await peer.ReachAsync(node.Address);

        Assert.Equal("node", peer.Remoting.GetPeer(node.Address)?.Name);
        Assert.DoesNotContain(node.Log, line => line.StartsWith("Warning:", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_renewal_in_the_source_reaches_both_TLS_and_ALTS()
    {
        var current = Issue("node");
        var source = TlsCertificateSource.FromCallback(() => Volatile.Read(ref current));
        var node = Start(TlsOn + Phase("accept-alts"), DotNettySslSetup.FromSource(source, true, true, false, null));

        Volatile.Write(ref current, Issue("node"));

        await node.LoggedAsync("Info:", "Reloaded The TLS certificate");
        await AssertServesBothAsync(node, current);
    }

    [Theory]
    [InlineData("accept-alts")]
    [InlineData("off")]
    public async Task A_serverAuth_certificate_fails_the_start_until_an_identity_stands_beside_it(string mode)
    {
        var tls = Tls("node", Cert.ServerOnly);

        var failure = StartFailure(tls + Phase(mode));

        Assert.All(
            [$"TLS certificate of {DotNettyPath}.ssl", "lacks the clientAuth", "alts issue", "identity.certificate"],
            part => Assert.Contains(part, failure));
        var (node, peer) = (Start(tls + Beside("node", mode)), Migrating("peer", "prefer-alts"));
        await peer.ReachAsync(node.Address);
        Assert.Equal("alts-node", peer.Remoting.GetPeer(node.Address)?.Name);
    }

    [Theory]
    [InlineData($"{Path}.scheme = tcp", "must be \"ssl.tcp\"")]
    [InlineData($"{Path}.scheme = \"alts.tcp\"", "must be \"ssl.tcp\"")]
    [InlineData($"{DotNettyPath}.enable-ssl = off", "enable-ssl is off")]
    [InlineData($"{DotNettyPath}.enable-ssl = off, akka.remote.helios.tcp.enable-ssl = on, {Path}.scheme = tcp", "ssl is on")]
    [InlineData($"{DotNettyPath}.byte-order = big-endian", "byte-order")]
    [InlineData($"{DotNettyPath}.ssl.certificate.path = \"\"", "ssl is unusable")]
    [InlineData($"{DotNettyPath}.ssl.certificate.path = absent.pfx", "ssl is unusable")]
    [InlineData($"{DotNettyPath}.ssl.certificate.password = \"{Password}!\"", "password")]
    [InlineData($"{DotNettyPath}.ssl.certificate.flags = [exportible]", "exportible")]
    [InlineData($"{DotNettyPath}.ssl.require-mutual-authentication = maybe", "ssl is unusable")]
    [InlineData($"{Path}.trust.authorities = []", "trust.authorities is not set")]
    public void A_start_that_could_not_work_fails(string hocon, string named)
    {
        var failure = StartFailure(Tls("node") + Beside("node", "accept-alts") + hocon);

        Assert.Contains(named, failure);
        Assert.DoesNotContain(Password, failure);
    }

    [Fact]
    public void A_key_pasted_as_the_path_is_not_shown()
    {
        var pasted = Convert.ToBase64String(Issue("node").Export(X509ContentType.Pkcs12));

        Assert.DoesNotContain(pasted[40..70], StartFailure(FromPath(pasted) + Beside("node", "accept-alts")));
    }

    [Fact]
    public Task A_finished_node_with_its_own_identity_needs_no_TLS_certificate() =>
        Start(FromPath("absent.pfx") + Beside("node", "off")).LoggedAsync("Warning:", "no TLS setting applies");

    [Fact]
    public async Task Checks_that_ALTS_will_not_take_over_are_warned_of()
    {
        var pinned = new DotNettySslSetup(Issue("pinned"), false, true, CertificateValidation.PinnedCertificate("00"));

        await Start(TlsOn + Phase("accept-alts"), pinned).LoggedAsync("Warning:", "callback", $"{Path}.trust.allow");
        await Start(Tls("hosts", settings: "validate-certificate-hostname = on") + Phase("accept-alts"))
            .LoggedAsync("Warning:", "validate-certificate-hostname", $"{Path}.trust.verify-hosts");
    }

    private string Folder() => Directory.CreateDirectory(Site.Folder.PathOf("certs")).FullName;

    private async Task AssertServesBothAsync(Node node, X509Certificate2 certificate)
    {
        var pin = CertificateValidation.PinnedCertificate(certificate.Thumbprint);
        Assert.True(await ConnectsAsync(Start(TlsOn, new DotNettySslSetup(Issue("stock"), false, true, pin)), node));

        var peer = Migrating("peer", "prefer-alts");
        await peer.ReachAsync(node.Address);
        Assert.Equal(certificate.RawData, peer.Remoting.GetPeer(node.Address)!.Certificate!.RawData.ToArray());
    }
}
