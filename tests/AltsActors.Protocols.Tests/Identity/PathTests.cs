using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AltsActors.TestSupport;

namespace AltsActors.Protocols.Tests;

public sealed class PathTests
{
    private static readonly Signed Root = Draft.Authority("root").SelfSigned();
    private static readonly Signed Issuer = Draft.Authority("issuer").SignedBy(Root);
    private static readonly AltsTrust Trust = Judge.Trust(Root);
    private static readonly Draft Leaf = new("node");

    [Fact]
    public void Intermediates_may_come_in_any_order_and_with_strangers()
    {
        var peer = Leaf.SignedBy(Draft.Authority("lower").SignedBy(Issuer));
        Judge.Accepts(peer, Trust);
        Judge.Accepts(
            peer with { Chain = [peer.Chain[0], .. Root.Chain, peer.Chain[2], .. Leaf.SelfSigned().Chain, peer.Chain[1]] },
            Trust);
        Judge.Refuses(CloseCode.UntrustedAuthority, peer with { Chain = peer.Chain[..2] }, Trust);
    }

    [Theory]
    [InlineData(3072, 3072, "exponent of more than 32 bits")]
    [InlineData(3072, 40, "exponent of more than 32 bits")]
    [InlineData(16384, 24, "RSA key of 16384 bits")]
    public void A_key_that_is_costly_to_verify_with_is_refused_before_any_path_is_built(int bits, int exponentBits, string why)
    {
        var modulus = Enumerable.Repeat((byte)0xFF, bits / 8).ToArray();
        var exponent = Enumerable.Repeat((byte)0x71, exponentBits / 8).ToArray();
        using var key = RSA.Create(new RSAParameters { Modulus = modulus, Exponent = exponent });
        var costly = (Draft.Authority("costly") with { Key = key }).SignedBy(Root);
        var peer = Leaf.SignedBy(Root);

        var refusal = Judge.Refuses(CloseCode.UnsupportedKey, peer with { Chain = [.. peer.Chain, .. costly.Chain] }, Trust);
        Assert.Contains(why, refusal.Detail);
    }

    [Fact]
    public void An_intermediate_can_be_the_only_authority()
    {
        var (peer, trust) = (Leaf.SignedBy(Issuer), Judge.Trust(Issuer));
        Judge.Accepts(peer, trust);
        Judge.Accepts(peer with { Chain = peer.Chain[..1] }, trust);
        Judge.Accepts(peer with { Chain = [.. peer.Chain, .. Root.Chain] }, trust);
        Judge.Refuses(CloseCode.UntrustedAuthority, Leaf.SignedBy(Root), trust);
        Judge.Refuses(CloseCode.UntrustedAuthority, Leaf.SignedBy(Draft.Authority("sibling").SignedBy(Root)), trust);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_forged_signature_is_refused_at_any_depth(bool intermediateIsTheAuthority)
    {
        var trust = Judge.Trust(intermediateIsTheAuthority ? Issuer : Root);
        var forger = Issuer with { Key = new Draft("forger").Key };
        foreach (var forged in (Signed[])[Leaf.SignedBy(forger), Leaf.SignedBy(Draft.Authority("lower").SignedBy(forger))])
        {
            Judge.Refuses(CloseCode.UntrustedAuthority, forged, trust);
            Judge.Refuses(CloseCode.UntrustedAuthority, forged with { Chain = [.. forged.Chain, .. Root.Chain] }, trust);
        }
    }

    [Fact]
    public void A_root_that_the_peer_sends_earns_no_trust_by_its_name()
    {
        var twin = Draft.Authority("root").SelfSigned();
        var peer = Leaf.SignedBy(twin);
        Judge.Refuses(CloseCode.UntrustedAuthority, peer, Trust);
        Judge.Refuses(CloseCode.UntrustedAuthority, peer with { Chain = [.. peer.Chain, .. twin.Chain] }, Trust);
        Judge.Refuses(CloseCode.UntrustedAuthority, twin, Trust);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(X509KeyUsageFlags.DigitalSignature)]
    public void A_pinned_certificate_vouches_for_itself_alone(X509KeyUsageFlags? usage)
    {
        var draft = new Draft("pinned") { Usage = usage };
        var pinned = draft.SelfSigned();
        var trust = Judge.Trust(pinned);
        Assert.Equal("pinned", Judge.Accepts(pinned, trust).Name);
        Judge.Refuses(CloseCode.UntrustedAuthority, new Draft("pinned").SelfSigned(), trust);
        Judge.Refuses(CloseCode.UntrustedAuthority, (draft with { Names = [Draft.Dns("admin")] }).SelfSigned(), trust);
        Judge.Refuses(CloseCode.InvalidIssuer, Leaf.SignedBy(pinned), trust);

        var expired = (draft with { UntilDay = -1 }).SelfSigned();
        Judge.Refuses(CloseCode.CertificateExpired, expired, Judge.Trust(expired));
    }

    [Fact]
    public void Authorities_of_one_name_are_told_apart_without_key_identifiers()
    {
        Signed[] roots = [Root, Draft.Authority("root").SelfSigned(), Draft.Authority("root").SelfSigned()];
        Signed[] pins = [Leaf.SelfSigned(), new Draft("node").SelfSigned()];
        var trust = Judge.Trust([.. roots, .. pins]);
        Assert.All(roots, root => Judge.Accepts(Leaf.SignedBy(root), trust));
        Assert.All(roots, root => Judge.Accepts(Leaf.SignedBy(Draft.Authority("issuer").SignedBy(root)), trust));
        Assert.All(
            roots, root => Judge.Refuses(CloseCode.CertificateExpired, (Leaf with { UntilDay = -1 }).SignedBy(root), trust));
        Assert.All(pins, pin => Judge.Accepts(pin, trust));
        Judge.Refuses(CloseCode.UntrustedAuthority, Leaf.SignedBy(Draft.Authority("root").SelfSigned()), trust);
    }

    [Fact]
    public void An_authority_made_again_under_its_old_name_is_called_that()
    {
        using CertificateAuthority first = CertificateAuthority.Create("CA"), second = CertificateAuthority.Create("CA");
        using var meeting = new Meeting(
            new AltsProtocol(first.IssueCredentials("a")), new AltsProtocol(second.IssueCredentials("b")));
        var reason = Refusal.Check(CloseCode.UntrustedAuthority, meeting.Client.Failure);
        Assert.Contains("not by the trusted authority of that name", reason.Detail);
    }

    [Fact]
    public void A_trusted_intermediate_does_not_outlive_its_trusted_root()
    {
        var expired = (Draft.Authority("root") with { Key = Root.Key, UntilDay = -1 }).SelfSigned();
        Judge.Refuses(CloseCode.CertificateExpired, Leaf.SignedBy(Issuer), Judge.Trust(expired, Issuer));
        Judge.Accepts(Leaf.SignedBy(Issuer), Judge.Trust(expired, Issuer, Root));
    }

    [Fact]
    public void A_root_reissued_with_its_key_replaces_the_expired_one()
    {
        var expired = (Draft.Authority("root") with { Key = Root.Key, UntilDay = -1 }).SelfSigned();
        Judge.Refuses(CloseCode.CertificateExpired, Leaf.SignedBy(Root), Judge.Trust(expired));
        Judge.Accepts(Leaf.SignedBy(Root), Judge.Trust(expired, Root));
        Judge.Accepts(Leaf.SignedBy(Root), Judge.Trust(Root, expired));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void An_issuer_s_limits_hold_even_when_it_is_the_authority(bool isTheAuthority)
    {
        void Refuses(CloseCode code, Draft draft, bool twoBelow = false)
        {
            var issuer = draft.SignedBy(Root);
            var peer = Leaf.SignedBy(twoBelow ? Draft.Authority("lower").SignedBy(issuer) : issuer);
            Judge.Refuses(code, peer, isTheAuthority ? Judge.Trust(issuer) : Trust);
        }

        var sound = Draft.Authority("issuer");
        Refuses(CloseCode.InvalidIssuer, sound with { PathLength = 0 }, twoBelow: true);
        Refuses(CloseCode.InvalidIssuer, sound with { Usage = X509KeyUsageFlags.CrlSign });
        Refuses(CloseCode.CertificateExpired, sound with { UntilDay = -1 });
        Refuses(CloseCode.CertificateNotYetValid, sound with { FromDay = 1 });
        Refuses(CloseCode.WrongKeyUsage, sound with { Purposes = ["1.3.6.1.5.5.7.3.3"] });
        Refuses(CloseCode.UnsupportedKey, sound with { Key = RSA.Create(1024) });
        Refuses(CloseCode.BadCertificate, sound with { Extensions = [Unknown(critical: true)] });
        Judge.Accepts(Leaf.SignedBy((sound with { PathLength = 0 }).SignedBy(Root)), Trust);
    }

    [Fact]
    public void An_unknown_extension_matters_only_if_critical()
    {
        Judge.Accepts((Leaf with { Extensions = [Unknown(critical: false)] }).SignedBy(Root), Trust);
        Judge.Refuses(CloseCode.BadCertificate, (Leaf with { Extensions = [Unknown(critical: true)] }).SignedBy(Root), Trust);
    }

    [Fact]
    public void Sha1_counts_only_where_a_signature_is_relied_on()
    {
        var sha1 = Draft.Authority("old") with { Hash = HashAlgorithmName.SHA1 };
        Judge.Refuses(CloseCode.UnsupportedKey, (Leaf with { Hash = HashAlgorithmName.SHA1 }).SignedBy(Root), Trust);
        Judge.Refuses(CloseCode.UnsupportedKey, Leaf.SignedBy(sha1.SignedBy(Root)), Trust);
        var root = sha1.SelfSigned();
        Judge.Accepts(Leaf.SignedBy(root), Judge.Trust(root));
    }

    [Fact]
    public void An_rsa_authority_may_sign_with_pss()
    {
        var issuer = (Draft.Authority("rsa") with { Key = RSA.Create(2048) }).SignedBy(Root);
        var peer = (Leaf with { Padding = RSASignaturePadding.Pss }).SignedBy(issuer);
        Judge.Accepts(peer, Trust);
        Judge.Accepts(peer, Judge.Trust(issuer));
    }

    [Fact]
    public void A_weak_or_unsupported_key_is_refused_in_a_peer_and_in_this_end()
    {
        foreach (var key in (AsymmetricAlgorithm[])[RSA.Create(1024), ECDsa.Create(ECCurve.NamedCurves.brainpoolP256r1)])
        {
            var weak = (Leaf with { Key = key }).SignedBy(Root);
            Judge.Refuses(CloseCode.UnsupportedKey, weak, Trust);
            using var keyed = key is RSA rsa
                ? weak.Certificate.CopyWithPrivateKey(rsa)
                : weak.Certificate.CopyWithPrivateKey((ECDsa)key);
            Assert.Contains("Use ECDSA P-256", Assert.Throws<CredentialException>(() => new AltsIdentity(keyed)).Message);
        }
    }

    [Fact]
    public void A_P_521_key_signs_with_SHA_512()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP521);
        var peer = (Leaf with { Key = key }).SignedBy(Root);
        Judge.Accepts(peer, Trust);
        Assert.True(key.VerifyData("text"u8, peer.Load().Sign("text"u8), HashAlgorithmName.SHA512));
    }

    [Fact]
    public void A_link_from_a_CA_s_old_key_to_its_new_one_is_sent_and_no_root_is()
    {
        var newKey = Draft.Authority("root") with { HasKeyIdentifiers = true };
        var oldRoot = (Draft.Authority("root") with { HasKeyIdentifiers = true }).SelfSigned();
        var (link, newRoot) = (newKey.SignedBy(oldRoot), newKey.SelfSigned());
        var (unrelated, expired) = (Draft.Authority("root").SignedBy(oldRoot), (newKey with { UntilDay = -1 }).SignedBy(oldRoot));
        var peer = (Leaf with { HasKeyIdentifiers = true }).SignedBy(link);

        var sent = peer.Load(oldRoot, expired, unrelated, newRoot, link).Chain.Select(der => der.ToArray()).ToArray();

        Assert.Equal([peer.Certificate.RawData, link.Certificate.RawData], sent);
        Assert.All([oldRoot, newRoot, link], trusted => Judge.Accepts(peer with { Chain = sent }, Judge.Trust(trusted)));
    }

    [Fact]
    public void An_issuer_is_sent_however_its_name_is_spaced()
    {
        var issuer = Draft.Authority("the issuer");
        var peer = Leaf.SignedBy((issuer with { CommonName = " THE   issuer" }).SignedBy(Root));
        var sent = peer.Load(issuer.SignedBy(Root)).Chain.Select(der => der.ToArray());
        Judge.Accepts(peer with { Chain = [.. sent] }, Trust);
    }

    [Fact]
    public void A_version_1_certificate_issues_only_as_a_trusted_root()
    {
        var root = new Draft("old").AsVersion1(issuer: null);
        var trust = Judge.Trust(root);
        Judge.Accepts(Leaf.SignedBy(root), trust);
        Judge.Accepts(Leaf.SignedBy(Draft.Authority("issuer").SignedBy(root)), trust);
        Assert.Contains("version 1", Assert.Single(trust.Warnings));

        var version1 = new Draft("node").AsVersion1(Root);
        Judge.Accepts(version1, Trust);
        Judge.Refuses(CloseCode.InvalidIssuer, new Draft("admin").SignedBy(version1), Trust);
        Judge.Refuses(CloseCode.UntrustedAuthority, Leaf.SignedBy(root with { IsRoot = false }), Trust);
    }

    [Fact]
    public void A_chain_may_have_eight_certificates_and_32_KiB()
    {
        var seventh = Enumerable.Range(0, 7).Aggregate(Root, (above, depth) => Draft.Authority($"ca{depth}").SignedBy(above));
        Judge.Accepts(Leaf.SignedBy(seventh), Trust);
        Judge.Refuses(CloseCode.ChainTooLong, Leaf.SignedBy(Draft.Authority("ca7").SignedBy(seventh)), Trust);
        Judge.Accepts((Leaf with { Extensions = [Unknown(false, 32_000)] }).SignedBy(Root), Trust);
        Judge.Refuses(CloseCode.ChainTooLong, (Leaf with { Extensions = [Unknown(false, 32_768)] }).SignedBy(Root), Trust);
    }

    [Fact]
    public void Issuers_that_sign_each_other_lead_nowhere()
    {
        var (one, two) = (Draft.Authority("one"), Draft.Authority("two"));
        var peer = Leaf.SignedBy(one.SignedBy(two.SignedBy(one.SelfSigned())));
        Judge.Refuses(CloseCode.UntrustedAuthority, peer, Trust);
    }

    [Fact]
    public void Only_plain_der_is_a_certificate()
    {
        var peer = Leaf.SignedBy(Root);
        var pem = System.Text.Encoding.ASCII.GetBytes(peer.Certificate.ExportCertificatePem());
        byte[][] encodings = [[], [.. peer.Chain[0], 0], peer.Chain[0][..^1], pem];
        Assert.All(encodings, encoding => Judge.Refuses(CloseCode.BadCertificate, peer with { Chain = [encoding] }, Trust));
    }

    [Fact]
    public void Nothing_is_fetched_from_the_addresses_in_a_certificate()
    {
        using var listener = new TcpListener(Loopback.AnyPort);
        listener.Start();
        string[] urls = [$"http://{listener.LocalEndpoint}/x"];
        var draft = Leaf with
        {
            Extensions =
            [
                new X509AuthorityInformationAccessExtension(urls, urls),
                CertificateRevocationListBuilder.BuildCrlDistributionPointExtension(urls),
            ],
        };
        var peer = draft.SignedBy(Issuer);
        Judge.Accepts(peer, Trust);
        Judge.Refuses(CloseCode.UntrustedAuthority, peer with { Chain = peer.Chain[..1] }, Trust);
        Assert.False(listener.Pending());
    }

    [SystemRootsFact]
    public void The_system_s_roots_are_not_trusted() => Assert.All(SystemRootsFactAttribute.Roots, root =>
    {
        // Nobody here has a public root's key, so the chain goes straight to the trust.
        using var chain = PeerChain.Parse([root]);
        Refusal.Expect(CloseCode.UntrustedAuthority, () => Trust.Admit(chain, Side.Server, DateTimeOffset.UtcNow));
    });

    private static X509Extension Unknown(bool critical, int size = 1) => new("1.3.6.1.4.1.32473.1", new byte[size], critical);

    private sealed class SystemRootsFactAttribute : FactAttribute
    {
        public SystemRootsFactAttribute() => Skip = Roots.Length == 0 ? "This machine trusts no roots." : null;

        public static byte[][] Roots { get; } = Load();

        private static byte[][] Load()
        {
            using var store = new X509Store(StoreName.Root, StoreLocation.LocalMachine, OpenFlags.ReadOnly);
            var named = store.Certificates.Where(root => root.Subject.Contains("CN=") && root.Extensions["2.5.29.17"] is null);
            return [.. named.Take(20).Select(root => root.RawData)];
        }
    }
}
