using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;

namespace AltsActors.Fuzz;

/// <summary>
/// A root, an intermediate and a peer whose keys are the same in every process, so that saved inputs stay valid.
/// </summary>
internal static class FixedAuthority
{
    public const string PeerName = "spiffe://fuzz.test/peer";

    private static readonly ECDsa RootKey = Key(1);
    private static readonly ECDsa IssuerKey = Key(2);
    private static readonly ECDsa PeerKey = Key(3);

    public static byte[] Root { get; } = Issue("root", RootKey, "root", RootKey, authority: true);

    public static byte[] Intermediate { get; } = Issue("issuer", IssuerKey, "root", RootKey, authority: true);

    public static byte[] Leaf { get; } = Issue("peer", PeerKey, "issuer", IssuerKey, authority: false);

    public static AltsIdentity Peer { get; } = new(
        X509CertificateLoader.LoadCertificate(Leaf).CopyWithPrivateKey(PeerKey),
        [X509CertificateLoader.LoadCertificate(Intermediate)]);

    /// <summary>The part of a certificate that its issuer signs.</summary>
    public static byte[] Body(ReadOnlyMemory<byte> certificate) =>
        new AsnReader(certificate, AsnEncodingRules.BER).ReadSequence().ReadEncodedValue().ToArray();

    /// <summary>Signs any bytes as a certificate's body, as a careless issuer would.</summary>
    public static byte[] SignBody(byte[] body, bool byRoot)
    {
        var signer = X509SignatureGenerator.CreateForECDsa(byRoot ? RootKey : IssuerKey);
        var signature = new AsnWriter(AsnEncodingRules.DER);
        signature.WriteBitString(signer.SignData(body, HashAlgorithmName.SHA256));
        var certificate = new AsnWriter(AsnEncodingRules.DER);
        certificate.WriteOctetString(
            [.. body, .. signer.GetSignatureAlgorithmIdentifier(HashAlgorithmName.SHA256), .. signature.Encode()]);

        // The writer would refuse a malformed body inside a SEQUENCE, so the tag is put on afterwards.
        return [0x30, .. certificate.Encode().AsSpan(1)];
    }

    private static ECDsa Key(byte seed) =>
        ECDsa.Create(new ECParameters { Curve = ECCurve.NamedCurves.nistP256, D = SHA256.HashData([seed]) });

    private static byte[] Issue(string name, ECDsa key, string issuer, ECDsa issuerKey, bool authority)
    {
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        var usage = authority ? X509KeyUsageFlags.KeyCertSign : X509KeyUsageFlags.DigitalSignature;
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(authority, false, 0, critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(usage, critical: true));
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(
            [new Oid(CertificateExtensions.ServerAuthOid), new Oid(CertificateExtensions.ClientAuthOid)], critical: false));
        if (!authority)
            request.CertificateExtensions.Add(IdentityNames.AlternativeNames(PeerName, ["localhost", "127.0.0.1"]));

        var from = DateTimeOffset.UnixEpoch.AddYears(50);
        var signer = X509SignatureGenerator.CreateForECDsa(issuerKey);
        using var certificate = request.Create(new X500DistinguishedName($"CN={issuer}"), signer, from, from.AddYears(200), [1]);
        return certificate.RawData;
    }
}
