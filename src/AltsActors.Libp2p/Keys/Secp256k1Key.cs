using System.Formats.Asn1;
using Org.BouncyCastle.Crypto.Digests;
using Org.BouncyCastle.Crypto.EC;
using Org.BouncyCastle.Crypto.Generators;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Crypto.Signers;
using Org.BouncyCastle.Math;
using Org.BouncyCastle.Math.EC.Multiplier;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.Utilities;
using SHA256 = System.Security.Cryptography.SHA256;

namespace AltsActors.Libp2p;

internal sealed class Secp256k1Key(ECPublicKeyParameters publicKey, ECPrivateKeyParameters? privateKey) : IdentityKey
{
    private const int ScalarLength = 32;
    private static readonly ECDomainParameters Curve = new(CustomNamedCurves.GetByName("secp256k1"));

    public override Libp2pKeyType Type => Libp2pKeyType.Secp256k1;

    public static Secp256k1Key Generate()
    {
        var generator = new ECKeyPairGenerator();
        generator.Init(new ECKeyGenerationParameters(Curve, new SecureRandom()));
        var pair = generator.GenerateKeyPair();
        return new Secp256k1Key((ECPublicKeyParameters)pair.Public, (ECPrivateKeyParameters)pair.Private);
    }

    public static Secp256k1Key Decode(byte[] data, bool isPrivate)
    {
        if (!isPrivate)
        {
            Require(data is [2 or 3, ..] and { Length: ScalarLength + 1 }, "A secp256k1 public key is a compressed point.");
            return new Secp256k1Key(new ECPublicKeyParameters(Curve.Curve.DecodePoint(data), Curve), null);
        }

        Require(data.Length == ScalarLength, $"A secp256k1 private key has 32 bytes, not {data.Length}.");
        var scalar = new ECPrivateKeyParameters(new BigInteger(1, data), Curve);
        var point = new FixedPointCombMultiplier().Multiply(Curve.G, scalar.D);
        return new Secp256k1Key(new ECPublicKeyParameters(point, Curve), scalar);
    }

    public override byte[] Sign(ReadOnlySpan<byte> message)
    {
        var signer = new ECDsaSigner(new HMacDsaKCalculator(new Sha256Digest()));
        signer.Init(forSigning: true, privateKey);
        var parts = signer.GenerateSignature(SHA256.HashData(message));

        // Both s and its negation verify, but js-libp2p accepts only the lower.
        return StandardDsaEncoding.Instance.Encode(Curve.N, parts[0], parts[1].Min(Curve.N.Subtract(parts[1])));
    }

    public override bool Verify(ReadOnlySpan<byte> message, ReadOnlySpan<byte> signature)
    {
        try
        {
            var outer = new AsnReader(signature.ToArray(), AsnEncodingRules.DER);
            var parts = outer.ReadSequence();
            var (r, s) = (new BigInteger(parts.ReadIntegerBytes().ToArray()), new BigInteger(parts.ReadIntegerBytes().ToArray()));
            var verifier = new ECDsaSigner();
            verifier.Init(forSigning: false, publicKey);
            return !outer.HasData && !parts.HasData && verifier.VerifySignature(SHA256.HashData(message), r, s);
        }
        catch (AsnContentException)
        {
            return false;
        }
    }

    protected override byte[] ExportPublic() => publicKey.Q.GetEncoded(compressed: true);

    protected override byte[] ExportPrivate() => BigIntegers.AsUnsignedByteArray(ScalarLength, privateKey!.D);
}
