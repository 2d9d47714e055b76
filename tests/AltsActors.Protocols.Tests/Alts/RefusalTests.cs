using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols.Wire;
using AltsActors.TestSupport;
using Google.Protobuf;

namespace AltsActors.Protocols.Tests;

/// <summary>Each refusal, made by either role, reaches both ends with the same code.</summary>
public sealed class RefusalTests
{
    private static readonly Signed Root = Draft.Authority("root").SelfSigned();
    private static readonly Signed Good = new Draft("good").SignedBy(Root);
    private static readonly AltsTrust Trust = Judge.Trust(Root);

    public static TheoryData<Side> Sides => [Side.Client, Side.Server];

    [Theory]
    [MemberData(nameof(Sides))]
    public Task Another_authority(Side refused) =>
        BothLearnAsync(
            CloseCode.UntrustedAuthority, refused, new Draft("x").SignedBy(Draft.Authority("other").SelfSigned()), "CN=other");

    [Theory]
    [MemberData(nameof(Sides))]
    public Task Expired(Side refused) =>
        BothLearnAsync(CloseCode.CertificateExpired, refused, new Draft("x") { UntilDay = -1 }.SignedBy(Root), "expired at");

    [Theory]
    [MemberData(nameof(Sides))]
    public Task Not_yet_valid(Side refused) =>
        BothLearnAsync(CloseCode.CertificateNotYetValid, refused, new Draft("x") { FromDay = 1 }.SignedBy(Root), "is valid from");

    [Theory]
    [MemberData(nameof(Sides))]
    public Task A_leaf_used_as_an_issuer(Side refused) =>
        BothLearnAsync(CloseCode.InvalidIssuer, refused, new Draft("x").SignedBy(Good), "CN=good");

    [Theory]
    [MemberData(nameof(Sides))]
    public Task The_wrong_key_usage(Side refused) => BothLearnAsync(
        CloseCode.WrongKeyUsage,
        refused,
        new Draft("x") { Usage = X509KeyUsageFlags.KeyAgreement }.SignedBy(Root),
        "digitalSignature");

    [Theory]
    [InlineData(Side.Client, CertificateExtensions.ServerAuthOid, "clientAuth")]
    [InlineData(Side.Server, CertificateExtensions.ClientAuthOid, "serverAuth")]
    public async Task A_certificate_for_the_other_role(Side refused, string purpose, string lacking)
    {
        var oneRole = new Draft("x") { Purposes = [purpose] }.SignedBy(Root);
        Judge.Accepts(oneRole, Trust, refused.Other());
        await BothLearnAsync(CloseCode.WrongKeyUsage, refused, oneRole, lacking);
    }

    [Theory]
    [MemberData(nameof(Sides))]
    public async Task A_name_not_allowed(Side refused)
    {
        var peer = new Draft("x").SignedBy(Root);
        await BothLearnAsync(
            CloseCode.NameNotAllowed, refused, peer, "no allow rule", new AltsTrust(Root.Certificate) { Allow = ["y*"] });
        await BothLearnAsync(
            CloseCode.NameNotAllowed, refused, peer, "deny rule", new AltsTrust(Root.Certificate) { Deny = ["x"] });
    }

    [Theory]
    [MemberData(nameof(Sides))]
    public Task A_stolen_certificate_without_its_key(Side refused) =>
        BothLearnAsync(CloseCode.BadSignature, refused, Good with { Key = new Draft("thief").Key }, "\"good\"");

    [Theory]
    [MemberData(nameof(Sides))]
    public void A_signature_replayed_from_another_handshake(Side role)
    {
        using var eavesdropper = new ScriptedPeer(role.Other());
        using var session = eavesdropper.Meet(Protocol(Good, Trust), hash => Good.Hello(role.Other(), hash)).Session;
        Assert.NotNull(eavesdropper.Heard.Proof);
        Judge.Refuses(CloseCode.BadSignature, role, Trust, _ => eavesdropper.Heard.ToByteArray());
    }

    [Theory]
    [MemberData(nameof(Sides))]
    public void A_signature_for_the_other_role_or_for_a_renewal(Side role)
    {
        Judge.Refuses(CloseCode.BadSignature, role, Trust, hash => Good.Hello(role.Other(), hash));
        Judge.Refuses(CloseCode.BadSignature, role, Trust, hash => new Hello
        {
            Proof = IdentityProof.Create(Good.Identity, IdentityProof.RenewalLabel, role, hash),
            Offers = ScriptedPeer.UsualOffers(),
        }.ToByteArray());
    }

    [Fact]
    public void The_server_s_own_proof_reflected_back_to_it()
    {
        using var mirror = new ScriptedPeer(Side.Client);
        Refusal.Check(CloseCode.BadSignature, mirror.Meet(Protocol(Good, Trust), _ => mirror.Heard.ToByteArray()).Failure);
        Assert.Equal(CloseCode.BadSignature, mirror.Refusal);
    }

    [Theory]
    [MemberData(nameof(Sides))]
    public void No_proof_at_all(Side role) => Judge.Refuses(CloseCode.BadCertificate, role, Trust, _ => []);

    [Fact]
    public void A_client_refuses_an_unexpected_server_without_showing_its_certificate()
    {
        var client = new AltsProtocol(new AltsCredentials(Good.Identity, Trust)) { ExpectedServers = ["db", "go", "cache-*"] };
        using var server = new ScriptedPeer(Side.Server);
        Refusal.Check(CloseCode.UnexpectedPeer, server.Meet(client, hash => Good.Hello(Side.Server, hash)).Failure);
        Assert.Equal(new Hello { Refusal = (uint)CloseCode.UnexpectedPeer }, server.Heard);

        using var meeting = new Meeting(client, Protocol(new Draft("cache-7").SignedBy(Root), Trust));
        Assert.Equal("cache-7", meeting.Sessions.Client.Peer.Name);
    }

    [Theory]
    [InlineData("db.example", true)]
    [InlineData("DB.Example", true)]
    [InlineData("a.pool.example", true)]
    [InlineData("127.0.0.1", true)]
    [InlineData("[::1]", true)]
    [InlineData("a.b.pool.example", false)]
    [InlineData("db.example.evil", false)]
    [InlineData("127.0.0.2", false)]
    [InlineData("not a\nhost", false)]
    [InlineData("", false)]
    [InlineData(null, false)]
    public void The_server_s_certificate_must_cover_the_host_when_asked(string? host, bool covered)
    {
        using var authority = CertificateAuthority.Create("Test CA");
        var server = authority.IssueCredentials("db", new() { Hosts = ["db.example", "*.pool.example", "127.0.0.1", "::1"] });
        var client = new AltsCredentials(authority.Issue("app"), new AltsTrust(authority.Certificate) { VerifyHosts = true });
        using var meeting = new Meeting(new AltsProtocol(client), new AltsProtocol(server), host: host);
        CloseCode? expected = covered ? null : CloseCode.HostMismatch;
        Assert.Equal((expected, expected), (meeting.Client.Failure?.Code, meeting.Server.Failure?.Code));
    }

    [Theory]
    [InlineData(0u)]
    [InlineData((uint)CloseCode.PeerClosed)]
    [InlineData(9999u)]
    [InlineData(uint.MaxValue)]
    public void A_code_that_is_no_known_refusal_reads_as_Refused(uint code)
    {
        using var server = new ScriptedPeer(Side.Server) { Verdict = new Verdict { Refusal = code }.ToByteArray() };
        Refusal.Check(CloseCode.Refused, server.Meet(Protocol(Good, Trust), hash => Good.Hello(Side.Server, hash)).Failure);
    }

    private static AltsProtocol Protocol(Signed identity, AltsTrust trust) => new(new AltsCredentials(identity.Identity, trust));

    private static async Task BothLearnAsync(CloseCode code, Side refused, Signed peer, string detail, AltsTrust? trust = null)
    {
        AltsProtocol judge = Protocol(Good, trust ?? Trust), judged = Protocol(peer, Trust);
        var (client, server) = await (refused == Side.Client
            ? Loopback.StartHandshakesAsync(judged, judge)
            : Loopback.StartHandshakesAsync(judge, judged));
        var found = await Refusal.ExpectAsync(code, refused == Side.Client ? server : client);
        var told = await Refusal.ExpectAsync(code, refused == Side.Client ? client : server);
        Assert.Equal((false, true), (found.ReportedByPeer, told.ReportedByPeer));
        Assert.Contains(detail, found.Detail);
    }
}
