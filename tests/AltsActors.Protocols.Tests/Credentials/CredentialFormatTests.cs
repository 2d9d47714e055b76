using System.Text;
using AltsActors.TestSupport;

namespace AltsActors.Protocols.Tests.Credentials;

public sealed class CredentialFormatTests : IDisposable
{
    private const string EcChain = "ec.crt+intermediate.crt";

    private static readonly Dictionary<string, Func<string, byte[]>> Spellings = new()
    {
        ["byte-order mark"] = text => Encoding.UTF8.GetBytes("\uFEFF" + text),
        ["joined files, each with a mark"] = text => Encoding.UTF8.GetBytes(text.Replace("-----BEGIN", "\uFEFF-----BEGIN")),
        ["UTF-16"] = text => Encoding.Unicode.GetBytes("\uFEFF" + text.ReplaceLineEndings("\r\n")),
        ["UTF-16 without a mark"] = Encoding.Unicode.GetBytes,
        ["UTF-16 big-endian"] = text => Encoding.BigEndianUnicode.GetBytes("\uFEFF" + text),
        ["UTF-32"] = text => Encoding.UTF32.GetBytes("\uFEFF" + text),
        ["CRLF"] = text => Encoding.UTF8.GetBytes(text.ReplaceLineEndings("\r\n")),
        ["CR"] = text => Encoding.UTF8.GetBytes(text.ReplaceLineEndings("\r")),
        ["indented"] = text => Encoding.UTF8.GetBytes("    " + text.ReplaceLineEndings(" \n\t  ")),
        ["blank lines"] = text => Encoding.UTF8.GetBytes("\n" + text.ReplaceLineEndings("\n\n")),
        ["no line break between blocks"] = text => Encoding.UTF8.GetBytes(text.Replace("-----\n-----", "----------").TrimEnd()),
        ["escaped line breaks"] = text => Encoding.UTF8.GetBytes(text.ReplaceLineEndings("\\n")),
        ["Latin-1 text around"] = text => Encoding.Latin1.GetBytes($"Société\n-------\n{text}the end\n"),
        ["base64 of the whole"] = text => Encoding.UTF8.GetBytes(Convert.ToBase64String(Encoding.UTF8.GetBytes(text))),
    };

    private readonly TempFolder _folder = new();

    public static TheoryData<string> SpellingNames => [.. Spellings.Keys];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(EcChain, "ec-with-parameters.key", null)]
    [InlineData("root.crt+intermediate.crt+ec.crt", "ec-sec1.der", null)]
    [InlineData("intermediate.crt+ec-with-parameters.key+ec.crt+ec.crt", null, null)]
    [InlineData(EcChain, "ec-pkcs8.der", "not needed")]
    [InlineData(EcChain, "ec-encrypted.key", Fixture.Password)]
    [InlineData(EcChain, "ec-encrypted.der", Fixture.Password)]
    [InlineData(EcChain, "ec-traditional-encrypted.key", Fixture.Password)]
    [InlineData(EcChain, "ec-traditional-encrypted.key", Fixture.Password + " ")]
    [InlineData("ec-chain.p7b", "ec-with-parameters.key", null)]
    [InlineData("ec-bag-attributes.pem", null, null)]
    [InlineData("ec.p12", null, Fixture.Password)]
    [InlineData("ec-legacy.p12", null, Fixture.Password)]
    [InlineData("ec-no-password.p12", null, "")]
    [InlineData("ec.crt", "ec.p12", Fixture.Password)]
    [InlineData("rsa.crt", "rsa-pkcs1.key", null)]
    [InlineData("rsa.cer", "rsa-pkcs1.der", null)]
    [InlineData("rsa.crt", "rsa-encrypted.key", Fixture.Password)]
    [InlineData("rsa.crt+rsa-traditional-encrypted.key", null, Fixture.Password)]
    public async Task An_identity_in_any_format_shakes_hands(string certificate, string? key, string? password)
    {
        var credentials = new CredentialFiles
        {
            Certificate = _folder.Save("identity", Fixture.Bytes(certificate)),
            Key = key is null ? "" : Fixture.PathOf(key),
            Password = password,
            Authorities = [Fixture.PathOf("root.crt")],
        }.Load();

        var (client, server) = await Loopback.SecurePairAsync(new AltsProtocol(credentials), new AltsProtocol(credentials));
        await using (client)
        await using (server)
            Assert.Equal(
                certificate.StartsWith("rsa", StringComparison.Ordinal) ? Fixture.CertManager : Fixture.Spiffe, server.Peer.Name);
    }

    [Theory]
    [InlineData("gnutls.crt", "gnutls.key")]
    [InlineData("gnutls.crt", "gnutls-pkcs8.key")]
    [InlineData("gnutls.crt", "gnutls-encrypted.key")]
    [InlineData("gnutls.p12", null)]
    public void What_certtool_writes_loads_with_its_sign_byte_and_600000_iterations(string certificate, string? key)
    {
        var files = new CredentialFiles
        {
            Certificate = Fixture.PathOf(certificate),
            Key = key is null ? null : Fixture.PathOf(key),
            Password = Fixture.Password,
        };
        Assert.Equal("gnutls", files.LoadIdentity().Name);
    }

    [Fact]
    public void A_trust_store_opens_with_its_own_password_or_else_with_that_of_the_identity()
    {
        string[] store = [Fixture.PathOf("java-trust.pkcs12")];
        var file = _folder.Write("password", "changeit\n");
        CredentialFiles[] ways =
        [
            new() { Authorities = store, TrustPassword = "changeit", Password = "another" },
            new() { Authorities = store, TrustPasswordFile = file },
            new() { Authorities = store, Password = "changeit" },
            new() { Authorities = store, PasswordFile = file },
        ];
        Assert.All(ways, files => Assert.Equal("root", Assert.Single(files.LoadTrust().Authorities).Name));

        string Refusal(CredentialFiles files) => Assert.Throws<CredentialException>(() => files.LoadTrust()).Message;
        Fixture.Says(Refusal(new() { Authorities = store, Password = "another" }), "Set trust.password");
        Fixture.Says(
            Refusal(new() { Authorities = store, TrustPassword = "no", Password = "changeit" }), "trust.password does not open");
    }

    [Theory]
    [InlineData("root.p7b", "root")]
    [InlineData("root-trusted.crt", "root")]
    [InlineData("root-with-text.crt+intermediate.crt+root.crt", "root,intermediate")]
    public void Authorities_load_from_any_format(string files, string names)
    {
        var trust = new CredentialFiles { Authorities = [_folder.Save("bundle", Fixture.Bytes(files))] }.LoadTrust();
        Assert.Equal(names.Split(','), trust.Authorities.Select(authority => authority.Name));
    }

    [Theory]
    [MemberData(nameof(SpellingNames))]
    public void The_way_text_was_saved_changes_nothing(string spelling)
    {
        string Respell(string name, string files) => _folder.Save(name, Spellings[spelling](Fixture.Text(files)));
        var credentials = new CredentialFiles
        {
            Certificate = Respell("crt", EcChain),
            Key = Respell("key", "ec-traditional-encrypted.key"),
            Password = Fixture.Password,
            Authorities = [Respell("ca", "root.crt+intermediate.crt")],
            RevocationLists = [Respell("crl", "intermediate.crl")],
        }.Load();

        Assert.Equal(Fixture.Text(EcChain), credentials.Identity.ExportCertificatePem());
        Assert.Equal(["root", "intermediate"], credentials.Trust.Authorities.Select(authority => authority.Name));
        Assert.Equal(1, Assert.Single(credentials.Trust.RevocationLists).Count);
    }

    [Theory]
    [InlineData("utf-8", "{0}")]
    [InlineData("utf-8", "{0} \r\n")]
    [InlineData("utf-8", "\uFEFF{0}\r\n")]
    [InlineData("utf-16", "\uFEFF{0}\r\n\r\n")]
    public void A_password_file_gives_its_first_line(string encoding, string format)
    {
        var file = _folder.Save("password", Encoding.GetEncoding(encoding).GetBytes(format.Replace("{0}", Fixture.Password)));
        Assert.Equal(
            Fixture.Spiffe,
            new CredentialFiles { Certificate = Fixture.PathOf("ec.p12"), PasswordFile = file }.LoadIdentity().Name);
    }

    [Theory]
    [InlineData("intermediate.crl", true)]
    [InlineData("intermediate-crl.der", true)]
    [InlineData("intermediate.crl+intermediate.crt", false)]
    public void An_intermediates_list_revokes(string list, bool isOwnIntermediate)
    {
        var revoked = new CredentialFiles { Certificate = Fixture.PathOf("ec-bag-attributes.pem") }.LoadIdentity();
        var trust = new CredentialFiles
        {
            Authorities = [Fixture.PathOf("root.crt")],
            RevocationLists = [_folder.Save("crl", Fixture.Bytes(list))],
        }.LoadTrust(isOwnIntermediate ? revoked : null);

        Assert.Equal(CloseCode.CertificateRevoked, SelfCheck.Refusal(revoked, trust, DateTimeOffset.UtcNow)?.Code);
        Assert.Equal("root", Assert.Single(trust.Authorities).Name);
    }

    [Fact]
    public void An_expired_intermediate_beside_its_successor_is_left_out()
    {
        var past = DateTimeOffset.UtcNow.AddDays(-2);
        using var root = CertificateAuthority.Create("root");
        using var expired = root.CreateIntermediate("issuing", new() { NotBefore = past, NotAfter = past.AddDays(1) });
        using var current = root.CreateIntermediate("issuing");
        var issued = current.Issue("node");
        var text = expired.Certificate.ExportCertificatePem() + issued.ExportCertificatePem() + issued.ExportPrivateKeyPem();

        var loaded = new CredentialFiles { Certificate = _folder.Write("node.pem", text) }.LoadIdentity();
        Assert.Equal(issued.ExportCertificatePem(), loaded.ExportCertificatePem());
    }

    [Fact]
    public void A_deny_file_adds_to_the_deny_setting()
    {
        const string Text =
            "\uFEFF# \"lost\" laptop\r\n  node-7  # since May\r\n\r\nspiffe://prod/a#b\n\"Jo #2, Ltd\" # quoted\nold-*";
        var trust = new CredentialFiles
        {
            Authorities = [Fixture.PathOf("root.crt")],
            Deny = ["fixed"],
            DenyFiles = [_folder.Save("deny", Encoding.Unicode.GetBytes(Text)), _folder.Write("empty", "")],
        }.LoadTrust();

        Assert.Equal(["fixed", "node-7", "spiffe://prod/a#b", "\"Jo #2, Ltd\"", "old-*"], trust.Deny);
        Assert.NotNull(new DenyRules(trust.Deny).Match("Jo #2, Ltd"));
    }

    [Theory]
    [InlineData("a, b")]
    [InlineData("a\tb")]
    [InlineData("'a'\n\u200Bb")]
    [InlineData("---\ndeny:\n  - a\n  - b # stolen")]
    [InlineData("// stolen\n{\n  \"Deny\": [\n    \"a\",\n    \"b\"\n  ]\n}")]
    public void A_deny_file_in_another_style_denies_what_was_meant_and_warns(string text)
    {
        var files = new CredentialFiles { Authorities = [Fixture.PathOf("root.crt")], DenyFiles = [_folder.Write("deny", text)] };
        var rules = new DenyRules(files.LoadTrust().Deny);

        Assert.Equal([true, true, false], ((string[])["a", "b", "stolen"]).Select(name => rules.Match(name) is not null));
        Assert.NotEmpty(rules.Warnings);
    }

    [Fact]
    public void A_bundle_cut_anywhere_inside_a_block_is_refused()
    {
        var (first, whole) = (Fixture.Bytes("root.crt"), Fixture.Bytes("root.crt+intermediate.crt"));
        foreach (var length in Enumerable.Range(0, whole.Length - 1).Except([first.Length - 1, first.Length]))
            Assert.Throws<CredentialException>(() => FileContents.Parse(whole[..length], KeyPassword.None));
    }
}
