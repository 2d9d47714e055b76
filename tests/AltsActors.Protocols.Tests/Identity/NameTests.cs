using System.Formats.Asn1;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X509;
using X509Extension = System.Security.Cryptography.X509Certificates.X509Extension;

namespace AltsActors.Protocols.Tests;

public sealed class NameTests
{
    private static readonly Signed Root = Draft.Authority("root").SelfSigned();
    private static readonly AltsTrust Trust = Judge.Trust(Root);

    [Fact]
    public void The_name_is_the_first_uri_else_email_else_dns_else_common_name()
    {
        static string NameOf(params GeneralName[] names) =>
            Judge.Accepts(new Draft("common") { Names = names }.SignedBy(Root), Trust).Name;
        GeneralName dns = Draft.Dns("a.example"), email = Draft.Email("a@example.org");
        var address = new GeneralName(GeneralName.IPAddress, "10.0.0.1");

        Assert.Equal("spiffe://x/1", NameOf(dns, email, Draft.Uri("spiffe://x/1"), Draft.Uri("spiffe://x/2")));
        Assert.Equal("a@example.org", NameOf(dns, email));
        Assert.Equal("a.example", NameOf(address, dns, Draft.Dns("b.example")));
        Assert.Equal("common", NameOf(address));
        Assert.Equal("common", NameOf());
    }

    [Theory]
    [InlineData("")]
    [InlineData(" ")]
    [InlineData("admin\0.evil")]
    [InlineData("x\nERROR forged")]
    public void An_unusable_name_is_refused(string name)
    {
        Judge.Refuses(CloseCode.BadCertificate, new Draft(name).SignedBy(Root), Trust);
        Judge.Refuses(CloseCode.BadCertificate, new Draft("good") { Names = [Draft.Dns(name)] }.SignedBy(Root), Trust);
    }

    [Fact]
    public void A_certificate_with_only_an_IP_address_is_told_which_names_count()
    {
        var peer = new Draft("") { Names = [new(GeneralName.IPAddress, "10.0.0.1")] }.SignedBy(Root);
        var reason = Judge.Refuses(CloseCode.BadCertificate, peer, Trust);
        Assert.Equal("The certificate has no name, only [10.0.0.1].", reason.Detail);
        Assert.Contains("DNS name, URI or e-mail address", reason.Remedy);
    }

    [Fact]
    public void A_stranger_s_names_are_escaped()
    {
        var stranger = new Draft("\u202e\"").SignedBy(Draft.Authority("\e[2J\n" + new string('x', 5000)).SelfSigned());
        Assert.Contains("\\u202e\\\"", Judge.Refuses(CloseCode.UntrustedAuthority, stranger, Trust).Detail);
    }

    [Fact]
    public void Deeply_nested_names_do_not_overflow_the_stack()
    {
        const int depth = 7000;
        byte[] nested = [.. Enumerable.Repeat<byte[]>([0x30, 0x80], depth).SelectMany(open => open), .. new byte[2 * depth]];
        var peer = new Draft("deep") { Extensions = [new X509Extension("2.5.29.17", nested, false)] }.SelfSigned();
        Judge.Refuses(CloseCode.BadCertificate, peer, Trust);
    }

    [Fact]
    public void Names_that_parsers_could_read_differently_are_refused()
    {
        var names = new AsnWriter(AsnEncodingRules.CER);
        using (names.PushSequence())
            names.WriteCharacterString(UniversalTagNumber.IA5String, "localhost", new Asn1Tag(TagClass.ContextSpecific, 2));
        byte[] indefiniteLength = names.Encode(), notAscii = [0x30, 7, 0x82, 1, (byte)'a', 0x82, 2, (byte)'b', 0x97];
        foreach (var encoded in (byte[][])[indefiniteLength, notAscii])
        {
            var peer = new Draft("x") { Extensions = [new X509Extension("2.5.29.17", encoded, false)] }.SignedBy(Root);
            Judge.Refuses(CloseCode.BadCertificate, peer, new AltsTrust(Root.Certificate) { VerifyHosts = true });
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Name_constraints_bind_every_way_of_claiming_a_name(bool issuerIsTheAuthority)
    {
        GeneralSubtree[] permitted =
            [new(Draft.Dns("team.example")), new(Draft.Uri("team.example")), new(Draft.Email("team.example"))];
        var issuer = Constrained(permitted, [new(Draft.Dns("db.team.example"))]);
        var trust = issuerIsTheAuthority ? Judge.Trust(issuer) : Trust;
        Signed Peer(params GeneralName[] names) => new Draft("admin") { Names = names }.SignedBy(issuer);

        Judge.Accepts(Peer(Draft.Dns("web.team.example")), trust);
        Judge.Accepts(Peer(Draft.Uri("spiffe://team.example/web")), trust);
        Judge.Accepts(Peer(Draft.Email("web@team.example")), trust);
        Judge.Refuses(CloseCode.InvalidIssuer, Peer(Draft.Dns("web.other.example")), trust);
        Judge.Refuses(CloseCode.InvalidIssuer, Peer(Draft.Dns("db.team.example")), trust);
        Judge.Refuses(CloseCode.InvalidIssuer, Peer(Draft.Uri("spiffe://other.example/web")), trust);
        Judge.Refuses(CloseCode.InvalidIssuer, Peer(Draft.Email("web@other.example")), trust);

        // Constraints do not reach a common name, so it could otherwise claim anything.
        Judge.Refuses(CloseCode.InvalidIssuer, Peer(), trust);
        Judge.Refuses(CloseCode.InvalidIssuer, new Draft("spiffe://other.example/web").SignedBy(issuer), trust);
    }

    [Fact]
    public void A_uri_cannot_satisfy_a_host_constraint_with_its_path()
    {
        var issuer = Constrained([new(Draft.Uri(".team.example"))], null);
        Signed Peer(string uri) => new Draft("x") { Names = [Draft.Uri(uri)] }.SignedBy(issuer);
        Judge.Accepts(Peer("spiffe://a.team.example/db"), Trust);
        Judge.Refuses(CloseCode.InvalidIssuer, Peer("spiffe://other.example/a.team.example:1"), Trust);
    }

    [Fact]
    public void What_a_peer_adds_above_the_authority_does_not_switch_constraints_off()
    {
        var issuer = Constrained([new(Draft.Dns("team.example"))], null);
        var peer = new Draft("x") { Names = [Draft.Dns("other.example")] }.SignedBy(issuer);
        var above = Draft.Authority("root") with { Key = Root.Key };
        Draft[] extras = [above, above with { UntilDay = -1 }, above with { IsAuthority = false }, above with { PathLength = 0 }];
        Assert.All(extras, extra => Judge.Refuses(
            CloseCode.InvalidIssuer, peer with { Chain = [.. peer.Chain, .. extra.SelfSigned().Chain] }, Judge.Trust(issuer)));
    }

    [Theory]
    [InlineData(GeneralName.DnsName, GeneralName.UniformResourceIdentifier, "db.other.example")]
    [InlineData(GeneralName.DnsName, GeneralName.Rfc822Name, "db.other.example")]
    [InlineData(GeneralName.UniformResourceIdentifier, GeneralName.DnsName, "spiffe://other.example/db")]
    [InlineData(GeneralName.UniformResourceIdentifier, GeneralName.Rfc822Name, "spiffe://other.example/a@b")]
    [InlineData(GeneralName.Rfc822Name, GeneralName.DnsName, "db@other.example")]
    [InlineData(GeneralName.Rfc822Name, GeneralName.UniformResourceIdentifier, "db@other.example")]
    public void A_name_cannot_escape_a_constraint_by_posing_as_another_kind(int constrained, int posing, string name)
    {
        var issuer = Constrained([new(new GeneralName(constrained, "team.example"))], null);
        Judge.Refuses(CloseCode.BadCertificate, new Draft("x") { Names = [new(posing, name)] }.SignedBy(issuer), Trust);
    }

    private static Signed Constrained(GeneralSubtree[] permitted, GeneralSubtree[]? excluded)
    {
        static Asn1Encodable[] Tagged(int tag, GeneralSubtree[]? subtrees) =>
            subtrees is null ? [] : [new DerTaggedObject(isExplicit: false, tag, new DerSequence(subtrees))];
        Asn1Encodable[] lists = [.. Tagged(0, permitted), .. Tagged(1, excluded)];
        var constraints = new X509Extension("2.5.29.30", new DerSequence(lists).GetDerEncoded(), critical: true);
        return (Draft.Authority("team") with { Extensions = [constraints] }).SignedBy(Root);
    }
}
