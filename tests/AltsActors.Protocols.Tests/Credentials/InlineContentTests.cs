using System.Buffers.Text;
using System.Text;
using AltsActors.TestSupport;

namespace AltsActors.Protocols.Tests.Credentials;

public sealed class InlineContentTests
{
    private static readonly Dictionary<string, Func<byte[], string>> Spellings = new()
    {
        ["PEM"] = Encoding.UTF8.GetString,
        ["PEM with \\n"] = pem => Encoding.UTF8.GetString(pem).Replace("\n", "\\n"),
        ["PEM after an unquoted echo"] = pem => Encoding.UTF8.GetString(pem).Replace('\n', ' '),
        ["PEM in an env file's quotes"] = pem => $"\"{Encoding.UTF8.GetString(pem).Replace("\n", "\\n")}\"",
        ["base64"] = Convert.ToBase64String,
        ["base64 in lines"] = pem => Convert.ToBase64String(pem, Base64FormattingOptions.InsertLineBreaks) + "\n",
        ["base64 in quotes"] = pem => $"'{Convert.ToBase64String(pem)}'",
        ["base64 after a byte-order mark"] = pem => $"\uFEFF{Convert.ToBase64String(pem)}",
        ["base64url"] = pem => Base64Url.EncodeToString(pem),
        ["base64 twice"] = pem => Convert.ToBase64String(Encoding.UTF8.GetBytes(Convert.ToBase64String(pem) + "\n")),
        ["base64 of UTF-16"] = pem => Convert.ToBase64String(Encoding.Unicode.GetBytes(Encoding.UTF8.GetString(pem))),
    };

    public static TheoryData<string> SpellingNames => [.. Spellings.Keys];

    [Theory]
    [MemberData(nameof(SpellingNames))]
    public void Every_credential_loads_inline(string spelling)
    {
        string Inline(string files) => Spellings[spelling](Fixture.Bytes(files));
        var credentials = new CredentialFiles
        {
            Certificate = Inline("ec.crt+intermediate.crt"),
            Key = Inline("ec-with-parameters.key"),
            Authorities = [Inline("root.crt"), Fixture.PathOf("intermediate.crt")],
            RevocationLists = [Inline("intermediate.crl")],
        }.Load();

        Assert.Equal(Fixture.Text("ec.crt+intermediate.crt"), credentials.Identity.ExportCertificatePem());
        Assert.Equal(["root", "intermediate"], credentials.Trust.Authorities.Select(authority => authority.Name));
        Assert.Equal(1, Assert.Single(credentials.Trust.RevocationLists).Count);
    }

    [Theory]
    [InlineData("ec.p12", null)]
    [InlineData("rsa.cer", "rsa-pkcs1.der")]
    [InlineData("ec.crt", "ec-sec1.der")]
    [InlineData("ec.crt", "ec-encrypted.der")]
    public void Binary_formats_load_from_base64(string certificate, string? key)
    {
        var files = new CredentialFiles
        {
            Certificate = Convert.ToBase64String(Fixture.Bytes(certificate)),
            Key = key is null ? null : Convert.ToBase64String(Fixture.Bytes(key)),
            Password = Fixture.Password,
        };
        Assert.Equal(certificate == "rsa.cer" ? Fixture.CertManager : Fixture.Spiffe, files.LoadIdentity().Name);
    }

    [Fact]
    public void A_value_cut_short_is_named_by_its_place()
    {
        var whole = Convert.ToBase64String(Fixture.Bytes("root.crt"));
        foreach (var length in Enumerable.Range(400, 4))
        {
            var error = Assert.Throws<CredentialException>(
                () => new CredentialFiles { Authorities = [whole, whole[..length]] }.LoadTrust());
            Fixture.Says(error.Message, "trust.authorities (inline entry 2)", "cut short");
        }
    }

    [Theory]
    [InlineData("hunter2")]
    [InlineData("correct horse battery")]
    [InlineData("/k3Jd/9aZxQ1pLm0w")]
    [InlineData("Summer.2026")]
    public void A_password_in_place_of_a_path_is_not_shown(string password)
    {
        var certificate = Fixture.PathOf("ec.crt");
        CredentialFiles[] mistakes =
        [
            new() { Certificate = certificate, PasswordFile = password },
            new() { Certificate = certificate, Key = password },
            new() { Certificate = password },
        ];
        Assert.All(mistakes, files =>
        {
            var error = Assert.Throws<CredentialException>(files.Load);
            Fixture.Says(error.Message, "The value of identity.", "does not exist");
            Assert.DoesNotContain(password, error.ToString(), StringComparison.Ordinal);
        });
    }

    [UnixFact]
    public void A_missing_path_is_shown_with_what_is_wrong_about_it()
    {
        (string Path, string Says)[] cases =
        [
            ("node.crt", "starts at the working directory"),
            ("~/certs/node", "only a shell expands ~"),
            ("certs\\node.pfx", "backslash"),
            ("C:\\certs\\node", "backslash"),
            ("$HOME/node.crt", "not expanded"),
            ("/absent/secrets/tls-key", "Correct the path."),
            ("/absent/kubernetes.io/ProductionCluster2/0b6f3c1e-52aa-4c1d-9e57-7f1d2c3b4a59.pem", "Correct the path."),
        ];
        Assert.All(cases, one => Fixture.Says(
            Assert.Throws<CredentialException>(new CredentialFiles { Certificate = one.Path }.Load).Message, one.Path, one.Says));
    }
}
