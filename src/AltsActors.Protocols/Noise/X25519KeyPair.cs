using System.Security.Cryptography;
using Org.BouncyCastle.Math.EC.Rfc7748;

namespace AltsActors.Protocols;

internal sealed class X25519KeyPair : IDisposable
{
    public const int KeyLength = 32;

    private readonly byte[] _private = GC.AllocateArray<byte>(KeyLength, pinned: true);

    /// <param name="privateKey">Empty for a fresh key. Only test vectors give one.</param>
    public X25519KeyPair(ReadOnlySpan<byte> privateKey = default)
    {
        if (privateKey.IsEmpty)
            RandomNumberGenerator.Fill(_private);
        else
            privateKey.CopyTo(_private);
        X25519.GeneratePublicKey(_private, Public);
    }

    public byte[] Public { get; } = new byte[KeyLength];

    public void Agree(ReadOnlySpan<byte> remotePublic, Span<byte> secret)
    {
        if (!X25519.CalculateAgreement(_private, remotePublic, secret))
            throw new AltsException(CloseCode.BadHandshake, "The peer sent an X25519 key of low order.");
    }

    public void Dispose() => CryptographicOperations.ZeroMemory(_private);
}
