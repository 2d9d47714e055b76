using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols.Tests;

public sealed class CertificateAuthorityTests : IDisposable
{
    private readonly CertificateAuthority _root = CertificateAuthority.Create("Root");

    public static TheoryData<KeyAlgorithm> Algorithms => [.. Enum.GetValues<KeyAlgorithm>()];

    public void Dispose() => _root.Dispose();

    [Theory]
    [MemberData(nameof(Algorithms))]
    public void Every_kind_of_key_signs_certificates_and_handshakes(KeyAlgorithm algorithm)
    {
        // Long RSA keys are slow to make, and their issuers take the same path as short ones.
        var issuerKey = algorithm > KeyAlgorithm.Rsa2048 ? KeyAlgorithm.EcdsaP384 : algorithm;
        using var issuer = _root.CreateIntermediate("Issuer", new CertificateOptions { KeyAlgorithm = issuerKey });
        Assert.Null(
            Meet(issuer.Issue("node", new CertificateOptions { KeyAlgorithm = algorithm }), new AltsTrust(_root.Certificate)));
    }

    [Theory]
    [InlineData("node-1")]
    [InlineData("node@example.org")]
    [InlineData("spiffe://example.org/ns/a-very-long-namespace/sa/a-service-account-of-more-than-64-letters")]
    public void Peers_read_back_the_name_that_was_issued(string name) =>
        Assert.Equal(name, _root.Issue(name, new CertificateOptions { Hosts = ["other.example", "::1"] }).Name);

    [Theory]
    [InlineData("")]
    [InlineData("two words")]
    [InlineData("node*")]
    [InlineData("nöde")]
    [InlineData("a\nb")]
    [InlineData("/a/path:1")]
    public void A_name_that_could_not_be_read_back_is_refused(string name) =>
        Assert.Throws<ArgumentException>(() => _root.Issue(name));

    [Fact]
    public void An_identity_never_outlives_its_issuer()
    {
        using var brief = _root.CreateIntermediate(
            "Brief", new CertificateOptions { NotAfter = DateTimeOffset.UtcNow.AddDays(1) });
        Assert.Equal(brief.Certificate.NotAfter.ToUniversalTime(), brief.Issue("node").Certificate.NotAfter.UtcDateTime);
    }

    [Fact]
    public void An_exported_identity_loads_again_and_prints_no_key()
    {
        var identity = _root.Issue("node");
        using var loaded = X509Certificate2.CreateFromPem(identity.ExportCertificatePem(), identity.ExportPrivateKeyPem());
        Assert.Null(Meet(new AltsIdentity(loaded), new AltsTrust(_root.Certificate)));
        Assert.Equal($"\"node\" from \"CN=Root\", valid until {identity.Certificate.NotAfter:u}", identity.ToString());
    }

    [Fact]
    public void Unusable_parts_fail_where_they_are_given()
    {
        using var leaf = X509Certificate2.CreateFromPem(_root.Issue("node").ExportCertificatePem());
        Assert.Contains("no private key", Assert.Throws<CredentialException>(() => new AltsIdentity(leaf)).Message);
        Assert.Contains("not an authority", Assert.Throws<CredentialException>(() => new AltsTrust(leaf)).Message);
        Assert.Contains("No authority", Assert.Throws<CredentialException>(() => new AltsTrust()).Message);
        Assert.Contains("may not issue", Assert.Throws<CredentialException>(() => new CertificateAuthority(leaf)).Message);
    }

    [Fact]
    public void A_list_revokes_what_its_signer_issued_and_all_below()
    {
        using var issuer = _root.CreateIntermediate("Issuer");
        AltsIdentity first = issuer.Issue("first"), second = issuer.Issue("second"), spared = issuer.Issue("spared");
        AltsTrust With(byte[] list) =>
            new(_root.Certificate) { RevocationLists = [new RevocationList(list, _root.Certificate, issuer.Certificate)] };

        var both = With(issuer.CreateRevocationList(
            [second.Certificate.SerialNumber], issuer.CreateRevocationList([first.Certificate.SerialNumber])));
        Assert.Equal(
            [CloseCode.CertificateRevoked, CloseCode.CertificateRevoked, null],
            [Meet(first, both), Meet(second, both), Meet(spared, both)]);
        Assert.Null(Meet(spared, With(_root.CreateRevocationList([spared.Certificate.SerialNumber]))));
        Assert.Equal(
            CloseCode.CertificateRevoked, Meet(spared, With(_root.CreateRevocationList([issuer.Certificate.SerialNumber]))));
    }

    [Fact]
    public void A_list_that_is_damaged_or_from_a_stranger_is_refused()
    {
        using var twin = CertificateAuthority.Create("Root");
        var list = _root.CreateRevocationList(["1122334455"]);
        Assert.Throws<CredentialException>(() => new RevocationList(list, twin.Certificate));
        Assert.Throws<CredentialException>(() => new RevocationList(list.AsSpan(..^1), _root.Certificate));
        list[list.AsSpan().IndexOf<byte>([0x11, 0x22, 0x33, 0x44, 0x55])] ^= 1;
        Assert.Throws<CredentialException>(() => new RevocationList(list, _root.Certificate));
    }

    private static CloseCode? Meet(AltsIdentity identity, AltsTrust trust)
    {
        var protocol = new AltsProtocol(new AltsCredentials(identity, trust));
        using var meeting = new Meeting(protocol, protocol);
        Assert.Equal(meeting.Client.Failure?.Code, meeting.Server.Failure?.Code);
        Assert.Equal(meeting.Client.Failure is null, meeting.Client.Session is not null);
        return meeting.Client.Failure?.Code;
    }
}
