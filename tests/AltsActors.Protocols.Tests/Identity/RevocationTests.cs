using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.X509;

namespace AltsActors.Protocols.Tests;

public sealed class RevocationTests
{
    private static readonly Signed Root = Authority("root").SelfSigned();
    private static readonly Draft IssuerDraft = Authority("issuer");
    private static readonly Signed Issuer = IssuerDraft.SignedBy(Root);
    private static readonly Draft Leaf = new("node") { HasKeyIdentifiers = true };
    private static readonly Signed Peer = Leaf.SignedBy(Issuer);
    private static readonly Draft ListKey = new("issuer") { Usage = X509KeyUsageFlags.CrlSign };

    [Fact]
    public void A_list_counts_for_its_issuer_s_name_and_not_for_its_key_alone()
    {
        var sameKey = (IssuerDraft with { CommonName = "other" }).SignedBy(Root);
        Judge.Refuses(CloseCode.CertificateRevoked, Peer, Trusting(List(Issuer, Peer), Issuer));
        Judge.Accepts(Peer, Trusting(List(sameKey, Peer), sameKey));
        Assert.Contains("of that name", Refused(List(sameKey, Peer), Issuer));
    }

    [Fact]
    public void A_refusal_spells_the_serial_number_as_the_tool_lists_it() => Assert.Contains(
        Peer.Identity.Certificate.SerialNumber,
        Judge.Refuses(CloseCode.CertificateRevoked, Peer, Trusting(List(Issuer, Peer), Issuer)).Detail);

    [Fact]
    public void A_separate_key_revokes_if_an_issuer_on_the_path_certified_it()
    {
        foreach (var signer in new[] { ListKey.SignedBy(Issuer), ListKey.SignedBy(Root) })
        {
            var trust = Trusting(List(signer, Peer), Root, Issuer, signer);
            Judge.Refuses(CloseCode.CertificateRevoked, Peer, trust);
            Judge.Accepts(Leaf.SignedBy(Issuer), trust);
        }
    }

    [Fact]
    public void During_a_key_rollover_either_key_revokes()
    {
        var link = Authority("issuer").SignedBy(Issuer);
        var underNewKey = Leaf.SignedBy(link);
        Judge.Refuses(CloseCode.CertificateRevoked, Peer, Trusting(List(link, Peer), link));
        Judge.Refuses(CloseCode.CertificateRevoked, underNewKey, Trusting(List(Issuer, underNewKey), Issuer));
    }

    [Fact]
    public void A_separate_key_that_could_never_apply_is_refused()
    {
        Signed[] signers = [ListKey.SelfSigned(), (ListKey with { CommonName = "list signer" }).SignedBy(Root)];
        Assert.All(signers, signer => Assert.Contains("separate key", Refused(List(signer, Peer), Root, Issuer, signer)));
    }

    [Fact]
    public void The_list_of_an_untrusted_root_revokes_nobody_and_warns()
    {
        var namesake = Authority("issuer").SelfSigned();
        var trust = Trusting(List(namesake, Peer), namesake);
        Judge.Accepts(Peer, trust);
        Assert.Contains("revokes nobody", Assert.Single(trust.Warnings));
        Assert.Empty(Trusting(List(Root, Peer), Root).Warnings);
    }

    [Theory]
    [InlineData(true, false, "indirect")]
    [InlineData(false, true, "attribute certificates")]
    public void A_list_of_another_scope_is_refused_by_name(bool indirect, bool attributes, string why)
    {
        var scope = new IssuingDistributionPoint(null, false, false, null, indirect, attributes);
        var list = List(Issuer, Peer, draft => draft.AddExtension(X509Extensions.IssuingDistributionPoint, true, scope));
        Assert.Contains(why, Refused(list, Issuer));
    }

    [Fact]
    public void An_entry_for_another_issuer_makes_a_list_indirect()
    {
        var other = new X509ExtensionsGenerator();
        other.AddExtension(X509Extensions.CertificateIssuer, true, new GeneralNames(new GeneralName(new X509Name("CN=other"))));
        var list = List(Issuer, Peer, draft => draft.AddCrlEntry(new("7"), DateTime.UtcNow, other.Generate()));
        Assert.Contains("indirect", Refused(list, Issuer));
    }

    private static Draft Authority(string name) => Draft.Authority(name) with { HasKeyIdentifiers = true };

    private static byte[] List(Signed signer, Signed revoked, Action<X509V2CrlGenerator>? change = null)
    {
        var draft = new X509V2CrlGenerator();
        draft.SetIssuerDN(X509Name.GetInstance(signer.Certificate.SubjectName.RawData));
        draft.SetThisUpdate(DateTime.UtcNow);
        draft.AddCrlEntry(new(revoked.Certificate.SerialNumber, 16), DateTime.UtcNow, CrlReason.KeyCompromise);
        change?.Invoke(draft);
        return draft.Generate(signer.Signer).GetEncoded();
    }

    private static AltsTrust Trusting(byte[] list, params Signed[] known) =>
        new(Root.Certificate) { RevocationLists = [new RevocationList(list, known.Select(one => one.Certificate))] };

    private static string Refused(byte[] list, params Signed[] known) =>
        Assert.Throws<CredentialException>(() => Trusting(list, known)).Message;
}
