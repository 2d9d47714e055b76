using System.Text;
using AltsActors.TestSupport;
using CsCheck;

namespace AltsActors.Protocols.Tests.Credentials;

public sealed class CredentialErrorTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("absent.crt", null, null, "absent.crt (identity.certificate)", "does not exist. Correct the path")]
    [InlineData("ec.crt", "absent.key", null, "absent.key (identity.key)", "does not exist")]
    [InlineData("../Fixtures", null, null, "Fixtures (identity.certificate)", "is a folder")]
    [InlineData("generate", null, null, "generate (identity.certificate)", "not PEM, DER")]
    [InlineData("ec.crt", null, null, "ec.crt (identity.certificate)", "no private key, only certificates. Set identity.key")]
    [InlineData("ec-sec1.der", "ec.crt", null, "ec-sec1.der (identity.certificate)", "no certificate, only a private key")]
    [InlineData("ec.crt", "p521.key", null, "p521.key (identity.key)", "does not match the certificate of \"spiffe")]
    [InlineData("ec.crt", "rsa-pkcs1.key", null, "rsa-pkcs1.key (identity.key)", "does not match")]
    [InlineData("rsa.crt", "ec-no-password.p12", null, "ec-no-password.p12 (identity.key)", "does not match")]
    [InlineData("ec.crt", "ec-encrypted.key", null, "ec-encrypted.key (identity.key)", "needs a password. Set identity.password")]
    [InlineData("ec.crt", "ec-encrypted.key", "hunter2", "ec-encrypted.key (identity.key)", "identity.password does not open")]
    [InlineData("ec.crt", "ec-traditional-encrypted.key", "hunter2 ", "-encrypted.key (identity.key)", "does not open")]
    [InlineData("ec.p12", null, null, "ec.p12 (identity.certificate)", "needs a password")]
    [InlineData("ec.p12", null, "hunter2", "ec.p12 (identity.certificate)", "identity.password does not open")]
    [InlineData("ed25519.crt", "ed25519.key", null, "ed25519.key (identity.key)", "type Ed25519. Use ECDSA")]
    [InlineData("ed25519.crt", "ed25519-encrypted.key", Fixture.Password, "ed25519-encrypted.key (identity.key)", "type Ed25519")]
    public void A_bad_identity_names_file_setting_and_remedy(
        string certificate, string? key, string? password, string where, string what)
    {
        var files = new CredentialFiles
        {
            Certificate = Path.GetRelativePath(".", Fixture.PathOf(certificate)),
            Key = key is null ? null : Fixture.PathOf(key),
            Password = password,
        };

        var error = Assert.Throws<CredentialException>(files.Load);
        Fixture.Says(error.Message, where, what);
        Assert.StartsWith(Repository.Root, error.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("hunter2", error.ToString(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(-2, "expired at")]
    [InlineData(1, "is valid only from")]
    public void A_certificate_out_of_its_time_is_refused(int startsInDays, string what)
    {
        using var authority = CertificateAuthority.Create("ca");
        var start = DateTimeOffset.UtcNow.AddDays(startsInDays);
        var (certificate, key) = _folder.Write(
            "node", authority.Issue("node", new() { NotBefore = start, NotAfter = start.AddDays(1) }));
        Refused(new CredentialFiles { Certificate = certificate, Key = key }.Load, $"{certificate} (identity.certificate)", what);
    }

    [Fact]
    public void Only_expired_authorities_are_refused()
    {
        var start = DateTimeOffset.UtcNow.AddDays(-2);
        using var authority = CertificateAuthority.Create("old", new() { NotBefore = start, NotAfter = start.AddDays(1) });
        var file = _folder.Write("ca", authority);
        Refused(
            () => new CredentialFiles { Authorities = [file] }.LoadTrust(), $"{file} (trust.authorities)",
            "No authority is valid");
    }

    [Fact]
    public void An_authority_or_two_identities_are_no_identity()
    {
        using var authority = CertificateAuthority.Create("ca");
        var own = _folder.Write("ca.pem", authority.Certificate.ExportCertificatePem() + authority.ExportPrivateKeyPem());
        Refused(new CredentialFiles { Certificate = own }.Load, "is an authority, not an identity");
        var two = _folder.Save("two.pem", Fixture.Bytes("ec-bag-attributes.pem+rsa.crt+rsa-pkcs1.key"));
        Refused(new CredentialFiles { Certificate = two }.Load, "several identities");
    }

    [Fact]
    public void Missing_and_contradicting_settings_are_named()
    {
        var (p12, root) = (Fixture.PathOf("ec-no-password.p12"), Fixture.PathOf("root.crt"));
        Refused(new CredentialFiles().Load, "identity.certificate is not set", "alts init");
        Refused(new CredentialFiles { Certificate = p12 }.Load, "trust.authorities is not set");
        Refused(new CredentialFiles { Certificate = p12, Authorities = [""] }.Load, "trust.authorities has an empty path");
        Refused(new CredentialFiles { Certificate = p12, Authorities = [root], Deny = ["O=a"] }.Load, "trust.deny:", "O=a");
        Refused(
            new CredentialFiles { Certificate = p12, Password = "a", PasswordFile = root }.Load, "Both identity.password and");
        Refused(
            new CredentialFiles { Certificate = p12, Thumbprint = "ab" }.Load,
            "Both identity.thumbprint and identity.certificate");
        Refused(new CredentialFiles { Thumbprint = "ab" }.Load, "identity.thumbprint is no thumbprint");
        Refused(new CredentialFiles { Thumbprint = new('a', 40), StoreLocation = "machine" }.Load, "identity.store-location");
        Refused(
            new CredentialFiles { Thumbprint = new('a', 40), StoreName = "alts-absent" }.Load,
            "CurrentUser/alts-absent was not found");
    }

    [Fact]
    public void A_key_in_a_setting_that_takes_only_a_path_is_not_echoed()
    {
        var key = Fixture.Text("ec-with-parameters.key");
        var error = Assert.Throws<CredentialException>(new CredentialFiles { Certificate = "a.crt", PasswordFile = key }.Load);
        Fixture.Says(error.Message, "identity.password-file holds a key");
        Assert.DoesNotContain(key.Split('\n')[4], error.ToString(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("rsa.crt", null, "rsa.crt (trust.authorities)", "is not an authority")]
    [InlineData("intermediate.crl", null, "intermediate.crl (trust.authorities)", "only a revocation list")]
    [InlineData("java-trust.pkcs12", null, "java-trust.pkcs12 (trust.authorities)", "needs a password. Set trust.password")]
    [InlineData("java-trust.jks", null, "java-trust.jks (trust.authorities)", "keytool -importkeystore")]
    [InlineData("root.crt", "root.crt", "root.crt (trust.revocation-lists)", "no revocation list")]
    [InlineData("root.crt", "intermediate.crl", "intermediate.crl (trust.revocation-lists)", "not signed by a known authority")]
    public void Bad_trust_names_file_and_setting(string authority, string? list, string where, string what)
    {
        string[] lists = list is null ? [] : [Fixture.PathOf(list)];
        var files = new CredentialFiles { Authorities = [Fixture.PathOf(authority)], RevocationLists = lists };
        Refused(() => files.LoadTrust(), Fixture.PathOf(where), what);
    }

    [Theory]
    [InlineData("\"\"")]
    [InlineData("OU=hunter2")]
    [InlineData("hunter2-[1-3]")]
    [InlineData("-----BEGIN CERTIFICATE-----")]
    [InlineData("caf\u00E9")]
    [InlineData("a\0\0")]
    public void A_deny_line_that_would_never_match_is_refused(string line)
    {
        var file = _folder.Save("deny", Encoding.Latin1.GetBytes($"good\n{line}\n"));
        var files = new CredentialFiles { Authorities = [Fixture.PathOf("root.crt")], DenyFiles = [file] };
        var message = Assert.Throws<CredentialException>(() => files.LoadTrust()).Message;
        Fixture.Says(message, $"{file} (trust.deny-files): Line 2");
        Assert.DoesNotContain("hunter2", message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("rsa.cer")]
    [InlineData("rsa-pkcs1.der")]
    [InlineData("root.p7b")]
    [InlineData("intermediate-crl.der")]
    public void A_damaged_file_loads_or_is_a_credential_error(string damaged)
    {
        var (whole, random) = (Fixture.Bytes(damaged), new PCG(1, 1));
        string Pick(string name) => name == damaged ? _folder.PathOf(name) : Fixture.PathOf(name);
        var files = new CredentialFiles
        {
            Certificate = Pick("rsa.cer"),
            Key = Pick("rsa-pkcs1.der"),
            Authorities = [Pick("root.p7b"), Fixture.PathOf("intermediate.crt")],
            RevocationLists = [Pick("intermediate-crl.der")],
        };

        var refusals = 0;
        for (var round = 0; round < 60; round++)
        {
            var content = whole.ToArray();
            content[random.Next((uint)content.Length)] ^= (byte)(1 << (int)random.Next(8));
            _folder.Save(damaged, content);
            if (Record.Exception(files.Load) is not { } error)
                continue;
            Fixture.Says(Assert.IsType<CredentialException>(error).Message, damaged);
            refusals++;
        }

        Assert.NotEqual(0, refusals);
    }

    private static void Refused(Func<object> load, params string[] parts) =>
        Fixture.Says(Assert.Throws<CredentialException>(load).Message, parts);
}
