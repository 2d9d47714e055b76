using System.Runtime.Versioning;
using System.Text.RegularExpressions;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Cli.Tests;

public sealed class AuthorityCommandTests : FolderSpec
{
    [Fact]
    public async Task Two_commands_give_credentials_that_load_as_the_printed_HOCON_says()
    {
        (await Run("init")).Ends(0, "alts issue");
        var hocon = (await Run("issue node-1")).Ends(0).Output;

        string Setting(string name) => Regex.Match(hocon, $" {name} = \\[?\"(.*)\"").Groups[1].Value;
        var credentials = new CredentialFiles
        {
            Certificate = Setting("certificate"),
            Key = Setting("key"),
            Authorities = [Setting("authorities")],
            RevocationLists = [Setting("revocation-lists")],
        }.Load();
        var (client, server) = await Loopback.SecurePairAsync(new AltsProtocol(credentials), new AltsProtocol(credentials));
        await using (client)
        await using (server)
            Assert.Equal("node-1", client.Peer.Name);
        Assert.StartsWith("akka.remote.enabled-transports = [\"akka.remote.alts.tcp\"]", hocon, StringComparison.Ordinal);
        Assert.Equal("AltsActors.Remote.AltsTransport, AltsActors.Remote", Setting("transport-class"));
    }

    [UnixFact]
    [UnsupportedOSPlatform("windows")]
    public async Task Keys_are_owner_only_and_replaced_only_when_asked()
    {
        (await Run("init --dir .")).Ends(0);
        (await Run("issue a --dir .")).Ends(0);
        var (authorityKey, key) = (Read("ca.key"), Read("a.key"));
        (await Run("init --dir .")).Ends(1, "ca.key exists", "--force");
        (await Run("issue a --dir .")).Ends(1, "a.key exists", "alts renew");
        (await Run("issue ca --dir . --force")).Ends(2, "the authority's");
        Assert.Equal((authorityKey, key), (Read("ca.key"), Read("a.key")));

        File.SetUnixFileMode(Folder.PathOf("a.key"), UnixFileMode.UserRead | UnixFileMode.OtherRead);
        (await Run("issue a --dir . --force")).Ends(0);
        Assert.NotEqual(key, Read("a.key"));
        Assert.All(
            ["ca.key", "a.key"], name => Assert.Equal("UserWrite, UserRead", $"{File.GetUnixFileMode(Folder.PathOf(name))}"));
        Assert.Empty(Directory.GetFiles(Folder.Root, "*.tmp", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task A_renewal_keeps_all_but_the_key_and_revoking_the_name_reaches_both()
    {
        const string Name = "spiffe://prod/web";
        (await Run("init")).Ends(0);
        var first = (await Run($"issue {Name} --host web.test --host ::1 --key-type ecdsa-p384 --valid-for 12h --json")).Ends(0)
            .Json;
        var key = Read("certs/prod_web.key");
        var renewed = (await Run($"renew {Name} --json")).Ends(0).Json.GetProperty("certificate");

        Assert.NotEqual(key, Read("certs/prod_web.key"));
        Assert.Equal(
            [Name, "web.test", "::1"], renewed.GetProperty("alternativeNames").EnumerateArray().Select(name => name.GetString()));
        Assert.Equal("ecdsa-p384", renewed.Text("keyType"));
        var lifetime = renewed.GetProperty("notAfter").GetDateTimeOffset() - renewed.GetProperty("notBefore").GetDateTimeOffset();
        Assert.InRange(lifetime.TotalHours, 12, 12.1);

        (await Run($"revoke {Name}")).Ends(
            0, first.GetProperty("certificate").Text("serialNumber"), renewed.Text("serialNumber"));
        (await Run("inspect certs/prod_web.crt --ca certs/ca.crt --crl certs/ca.crl")).Ends(1, "CertificateRevoked");
        (await Run("revoke nobody")).Ends(1, "no certificate", "nobody");
    }

    [Fact]
    public async Task Revocations_made_at_once_are_all_kept()
    {
        (await Run("init")).Ends(0);
        string[] serials = ["FF:01", "0x00a", "7b"];
        Assert.All(await Task.WhenAll(serials.Select(serial => Run($"revoke --serial {serial}"))), result => result.Ends(0));

        var list = (await Run("inspect certs/ca.crl --ca certs/ca.crt --json")).Ends(0).Json.GetProperty("revocationLists")[0];
        Assert.Equal(
            ["00ff01", "0a", "7b"], list.GetProperty("serialNumbers").EnumerateArray().Select(serial => serial.GetString()));
    }

    [Fact]
    public async Task An_authoritys_key_may_have_a_password()
    {
        Folder.Write("password", "sesame\n");
        (await Run("init --ca-password-file password")).Ends(0);
        Assert.Contains("BEGIN ENCRYPTED PRIVATE KEY", Read("certs/ca.key"), StringComparison.Ordinal);
        (await Run("issue a")).Ends(1, "needs a password", "--ca-password-file");
        (await Run("ALTS_CA_PASSWORD=sesame issue a")).Ends(0);
    }

    [Fact]
    public async Task An_outside_intermediate_issues_and_revokes_but_only_its_own()
    {
        using var root = CertificateAuthority.Create("root");
        using var intermediate = root.CreateIntermediate("intermediate");
        Folder.Write("root", root);
        Folder.Write("stranger", root.Issue("stranger"));
        Folder.Write("issuer.pem", intermediate.ExportPrivateKeyPem() + intermediate.Certificate.ExportCertificatePem());

        (await Run("issue a --issuer issuer.pem")).Ends(0);
        Assert.DoesNotContain("PRIVATE", Read("certs/ca.crt"), StringComparison.Ordinal);
        (await Run("inspect certs/a.crt --key certs/a.key --ca root.crt")).Ends(0);
        (await Run("revoke --cert stranger.crt --issuer issuer.pem")).Ends(1, "was not issued by");
        (await Run("revoke --cert certs/a.crt --issuer issuer.pem")).Ends(0);
        (await Run("inspect certs/a.crt --ca root.crt --crl certs/ca.crl")).Ends(1, "CertificateRevoked");
        (await Run("inspect certs/a.crt --key stranger.key")).Ends(1, "stranger.key (--key)", "does not match");
    }
}
