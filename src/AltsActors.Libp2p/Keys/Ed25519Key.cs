using System.Security.Cryptography;
using Org.BouncyCastle.Math.EC.Rfc8032;

namespace AltsActors.Libp2p;

internal sealed class Ed25519Key(byte[] publicKey, byte[] seed) : IdentityKey
{
    private const int KeyLength = 32;
    private const int SignatureLength = 64;

    public override Libp2pKeyType Type => Libp2pKeyType.Ed25519;

    public static Ed25519Key Generate() => FromSeed(RandomNumberGenerator.GetBytes(KeyLength));

    public static Ed25519Key Decode(byte[] data, bool isPrivate)
    {
        if (!isPrivate)
        {
            Require(data.Length == KeyLength, $"An Ed25519 public key has 32 bytes, not {data.Length}.");

            // Anyone can sign for a point of low order.
            Require(Ed25519.ValidatePublicKeyPartial(data, 0), "The Ed25519 key is off the curve or of low order.");
            return new Ed25519Key([.. data], seed: []);
        }

        // The seed and the public key, which an older form gives twice.
        Require(data.Length is 2 * KeyLength or 3 * KeyLength, $"An Ed25519 private key has 64 bytes, not {data.Length}.");
        var key = FromSeed(data[..KeyLength]);
        Require(
            data[KeyLength..].Chunk(KeyLength).All(copy => copy.SequenceEqual(key.ExportPublic())),
            "The Ed25519 key's public half does not belong to its seed.");
        return key;
    }

    public override byte[] Sign(ReadOnlySpan<byte> message)
    {
        var signature = new byte[SignatureLength];
        Ed25519.Sign(seed, 0, publicKey, 0, message.ToArray(), 0, message.Length, signature, 0);
        return signature;
    }

    public override bool Verify(ReadOnlySpan<byte> message, ReadOnlySpan<byte> signature) =>
        signature.Length == SignatureLength
        && Ed25519.Verify(signature.ToArray(), 0, publicKey, 0, message.ToArray(), 0, message.Length);

    protected override byte[] ExportPublic() => publicKey;

    protected override byte[] ExportPrivate() => [.. seed, .. publicKey];

    private static Ed25519Key FromSeed(byte[] seed)
    {
        var publicKey = new byte[KeyLength];
        Ed25519.GeneratePublicKey(seed, 0, publicKey, 0);
        return new Ed25519Key(publicKey, seed);
    }
}
