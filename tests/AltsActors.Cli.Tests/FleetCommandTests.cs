using System.Runtime.Versioning;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Cli.Tests;

public sealed class FleetCommandTests : FolderSpec
{
    [Fact]
    public async Task Several_names_are_issued_together_or_not_at_all()
    {
        await RunAllAsync("init");
        var issued = (await Run("issue a spiffe://prod/b --json")).Ends(0).Json.GetProperty("identities");
        Assert.Equal(["a.key", "prod_b.key"], Texts(issued, "keyFile").Select(Path.GetFileName));
        Assert.Equal("spiffe://prod/b", Load("prod_b").Identity.Name);

        (await Run("issue c a")).Ends(1, "a.key exists");
        (await Run("issue c no*name")).Ends(2, "cannot be a name");
        (await Run("issue c spiffe://c")).Ends(2, "would share");
        (await Run("issue c --host one.test two.test")).Ends(2, "--host before each host");
        Assert.Empty(Directory.GetFiles(Folder.PathOf("certs"), "c.*"));
    }

    [Fact]
    public async Task Renewing_all_takes_what_is_due_and_no_revoked_name()
    {
        await RunAllAsync("init", "issue soon gone --valid-for 10d", "issue late", "revoke gone");
        var (gone, late) = (Read("certs/gone.key"), Read("certs/late.key"));

        var renewed = (await Run("renew --all --within 30d --json")).Ends(0, "Skipped \"gone\"").Json.GetProperty("renewed");
        Assert.Equal(["soon.crt"], Texts(renewed, "certificateFile").Select(Path.GetFileName));
        (await Run("renew --all --within 1d")).Ends(0, "Nothing is due");
        (await Run("renew gone")).Ends(1, "is revoked", "--force");
        Assert.Equal((gone, late), (Read("certs/gone.key"), Read("certs/late.key")));

        var list = (await Run("list --json")).Ends(0).Json.GetProperty("identities");
        Assert.Equal(["gone", "late", "soon"], Texts(list, "name"));
        Assert.Equal([true, false, false], list.EnumerateArray().Select(one => one.GetProperty("revoked").GetBoolean()));
        Assert.Equal(Load("soon").Identity.Certificate.NotAfter, list[2].GetProperty("notAfter").GetDateTimeOffset());
        Assert.Matches(@"(?m)^soon +\S+ \S+ +valid \(\+1 older valid\)", (await Run("list")).Ends(0).Output);

        (await Run("renew gone --force")).Ends(0, "had been revoked");
        Assert.Null(Verdict(Load("gone").Identity, Load("gone").Trust));
    }

    [Fact]
    public async Task A_damaged_file_fails_the_command_and_holds_back_no_other_identity()
    {
        await RunAllAsync("init", "issue a b");
        var key = Read("certs/b.key");
        Folder.Write("certs/a.crt", "-----BEGIN CERTIFICATE-----\nMIIB");

        (await Run("renew --all")).Ends(1, "a.crt");
        Assert.NotEqual(key, Read("certs/b.key"));
        (await Run("list")).Ends(1, "a.crt");
        (await Run("revoke a")).Ends(1, "Revoked", "may stay valid");
    }

    [Fact]
    public async Task A_request_gives_only_its_key_which_renewals_keep_until_it_is_revoked()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=admin", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName("admin.test");
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, false, 0, critical: true));
        Folder.Write("a.csr", request.CreateSigningRequestPem());
        await RunAllAsync("init");

        (await Run("issue a --csr a.csr --host a.test")).Ends(0, "also asks for [admin.test]");
        await RunAllAsync("renew --all", "rotate-ca start", "rotate-ca switch");

        Assert.False(File.Exists(Folder.PathOf("certs/a.key")));
        using var certificate = X509CertificateLoader.LoadCertificateFromFile(Folder.PathOf("certs/a.crt"));
        Assert.Equal(("CN=a", false), (certificate.Subject, certificate.IsAuthority()));
        Folder.Write("certs/a.key", key.ExportPkcs8PrivateKeyPem());
        Assert.Equal(["a", "a.test"], Load("a").Identity.Certificate.AlternativeNames);
        Assert.Null(Verdict(Load("a").Identity, Load("a").Trust));

        await RunAllAsync("revoke a");
        (await Run("renew a --force")).Ends(1, "new key");
    }

    [Fact]
    public async Task Revoking_one_of_two_certificates_for_a_key_fails_and_names_the_other()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        Folder.Write("a.csr", new CertificateRequest("CN=a", key, HashAlgorithmName.SHA256).CreateSigningRequestPem());
        await RunAllAsync("init", "issue a --csr a.csr");
        File.Copy(Folder.PathOf("certs/a.crt"), Folder.PathOf("old.crt"));

        (await Run("renew a")).Ends(0, "If it leaked: alts revoke a");
        (await Run("revoke --cert old.crt")).Ends(1, "a.crt is STILL VALID, and is for the same key");
        await RunAllAsync("revoke a");
    }

    [Fact]
    public async Task A_name_left_on_a_retired_CA_is_not_renewed_unasked()
    {
        await RunAllAsync("init", "issue a");
        var first = File.ReadAllBytes(Folder.PathOf("certs/a.crt"));
        await RunAllAsync("rotate-ca start", "rotate-ca switch", "rotate-ca finish");
        File.WriteAllBytes(Folder.PathOf("certs/a.crt"), first);

        (await Run("renew a")).Ends(1, "left on a retired CA");
        await RunAllAsync("renew a --force");
    }

    [Fact]
    public async Task A_request_that_is_forged_weak_or_for_another_key_is_refused()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var weak = RSA.Create(1024);
        var der = new CertificateRequest("CN=a", key, HashAlgorithmName.SHA256).CreateSigningRequest();
        File.WriteAllBytes(Folder.PathOf("good.csr"), der);
        der[^1] ^= 1;
        File.WriteAllBytes(Folder.PathOf("forged.csr"), der);
        var weakRequest = new CertificateRequest("CN=a", weak, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        Folder.Write("weak.csr", weakRequest.CreateSigningRequestPem());
        await RunAllAsync("init", "issue a");

        (await Run("issue b --csr forged.csr")).Ends(1, "not signed by its own key");
        (await Run("issue b --csr weak.csr")).Ends(1, "1024 bits");
        (await Run("renew a --csr good.csr")).Ends(1, "a.key is not the request's key");
        Assert.False(File.Exists(Folder.PathOf("certs/b.crt")));
        Assert.Equal("a", Load("a").Identity.Name);
    }

    [Fact]
    public async Task Revoking_what_another_CA_issued_fails_however_it_is_named()
    {
        await RunAllAsync("init", "issue a", "init --dir other", "renew a --issuer other/ca.crt --issuer-key other/ca.key");
        var serial = Load("a").Identity.Certificate.SerialNumber;
        foreach (var what in new[] { "a", "--cert certs/a.crt", $"--serial {serial}" })
        {
            var result = (await Run($"revoke {what} --json")).Ends(1, "STILL VALID").Json;
            Assert.Equal(serial, result.GetProperty("stillValid").EnumerateArray().Single().GetString());
        }
    }

    [LinuxFact]
    [SupportedOSPlatform("linux")]
    public async Task A_renewal_keeps_owner_mode_and_ACL()
    {
        await RunAllAsync("init", "issue a");
        string[] files = [Folder.PathOf("certs/a.key"), Folder.PathOf("certs/a.crt")];
        if (Environment.IsPrivilegedProcess)
            await ShellAsync("chown", ["1654:1655", .. files]);
        await ShellAsync("chmod", ["0640", .. files]);
        FileAcl.GrantRead(files[0], user: 1700);
        async Task<string[]> RightsAsync() =>
            [.. await ShellAsync("stat", ["-c", "%u:%g %a", .. files]), .. files.Select(FileAcl.Read)];
        var (before, key) = (await RightsAsync(), Read("certs/a.key"));

        await RunAllAsync("renew a", "issue a --force");

        Assert.NotEqual(key, Read("certs/a.key"));
        Assert.Equal(before, await RightsAsync());
    }

    [Fact]
    public void A_write_that_fails_half_way_puts_the_old_files_back()
    {
        var (key, taken) = (Folder.PathOf("a.key"), Folder.Write("a.crt", "old"));

        Assert.Throws<ToolException>(() => OutputFiles.Write(overwrite: false, new(key, "new", true), new(taken, "new")));

        Assert.Equal([taken], Directory.GetFiles(Folder.Root));
        Assert.Equal("old", Read("a.crt"));
    }

    [Fact]
    public async Task A_crash_after_any_file_of_a_renewal_leaves_a_pair_that_loads()
    {
        await RunAllAsync("init", "issue a");
        var folder = new AuthorityFolder(IssueCommand.Create().Parse(["a", "--dir", Folder.PathOf("certs")]));
        using var authority = folder.OpenAuthority();
        var renewal = NewIdentity.WithKey(new Ledger(folder), authority, "a", new(), CertificateAuthority.NewKey(default));

        foreach (var file in renewal.Files)
        {
            OutputFiles.Write(overwrite: true, file);
            Assert.Null(Verdict(Load("a").Identity, Load("a").Trust));
        }

        Assert.Equal(renewal.Certificate.SerialNumber, Load("a").Identity.Certificate.SerialNumber);
    }

    private static async Task<string[]> ShellAsync(string program, string[] arguments)
    {
        using var process = new PeerProcess(program, arguments);
        return (await process.FinishAsync()).Lines;
    }
}
