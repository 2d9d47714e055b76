using System.Formats.Asn1;
using System.Security.Cryptography;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>ECDSA on a NIST curve, over SHA-256 whatever the curve.</summary>
internal sealed class EcdsaKey(ECDsa key) : IdentityKey
{
    private const string OtherCurve = "An ECDSA key must name the curve P-256, P-384 or P-521.";

    private readonly Lock _gate = new();

    public override Libp2pKeyType Type => Libp2pKeyType.Ecdsa;

    public static EcdsaKey Generate() => new(ECDsa.Create(ECCurve.NamedCurves.nistP256));

    public static EcdsaKey Decode(byte[] data, bool isPrivate) => new(KeyImport.Fill(ECDsa.Create(), key =>
    {
        int used;
        if (isPrivate)
        {
            key.ImportECPrivateKey(data, out used);
            RequireNamedCurve(key.ExportSubjectPublicKeyInfo());
        }
        else
        {
            // First, so that no arithmetic runs on a curve of the peer's making.
            RequireNamedCurve(data);
            key.ImportSubjectPublicKeyInfo(data, out used);
        }

        Require(used == data.Length, "Bytes follow the ECDSA key.");
    }));

    public override byte[] Sign(ReadOnlySpan<byte> message)
    {
        lock (_gate)
            return key.SignData(message, HashAlgorithmName.SHA256, DSASignatureFormat.Rfc3279DerSequence);
    }

    public override bool Verify(ReadOnlySpan<byte> message, ReadOnlySpan<byte> signature) =>
        key.VerifyData(message, signature, HashAlgorithmName.SHA256, DSASignatureFormat.Rfc3279DerSequence);

    public override void Dispose()
    {
        key.Dispose();
        base.Dispose();
    }

    protected override byte[] ExportPublic() => key.ExportSubjectPublicKeyInfo();

    protected override byte[] ExportPrivate()
    {
        lock (_gate)
            return key.ExportECPrivateKey();
    }

    private static void RequireNamedCurve(byte[] publicKeyInfo)
    {
        var algorithm = new AsnReader(publicKeyInfo, AsnEncodingRules.DER).ReadSequence().ReadSequence();
        algorithm.ReadObjectIdentifier();
        Require(algorithm.PeekTag() == Asn1Tag.ObjectIdentifier, OtherCurve);
        Require(algorithm.ReadObjectIdentifier() is "1.2.840.10045.3.1.7" or "1.3.132.0.34" or "1.3.132.0.35", OtherCurve);
    }
}
