using System.Formats.Asn1;
using System.Security.Cryptography;
using Google.Protobuf;

namespace AltsActors.Libp2p;

/// <summary>
/// An identity key of any type, with or without its private half. Bad encodings are <see cref="FormatException"/>s.
/// </summary>
internal abstract class IdentityKey : IDisposable
{
    // Checked before any parser sees a peer's key. The longest sound one, RSA 8192, takes about half of it.
    private const int MaxPublicLength = 2048;

    public abstract Libp2pKeyType Type { get; }

    public static IdentityKey Generate(Libp2pKeyType type) => type switch
    {
        Libp2pKeyType.Rsa => RsaKey.Generate(),
        Libp2pKeyType.Ed25519 => Ed25519Key.Generate(),
        Libp2pKeyType.Secp256k1 => Secp256k1Key.Generate(),
        Libp2pKeyType.Ecdsa => EcdsaKey.Generate(),
        _ => throw new ArgumentOutOfRangeException(nameof(type), type, "libp2p has no such key type."),
    };

    public static IdentityKey DecodePublic(ReadOnlySpan<byte> encoded) => encoded.Length <= MaxPublicLength
        ? Decode(encoded, isPrivate: false)
        : throw new FormatException($"The key has {encoded.Length} bytes; the limit is {MaxPublicLength}.");

    public static IdentityKey DecodePrivate(ReadOnlySpan<byte> encoded) => Decode(encoded, isPrivate: true);

    /// <summary>The one encoding that peer ids are made from, however the key arrived.</summary>
    public byte[] EncodePublic() => Encode(ExportPublic());

    public byte[] EncodePrivate()
    {
        var data = ExportPrivate();
        var encoded = Encode(data);
        CryptographicOperations.ZeroMemory(data);
        return encoded;
    }

    /// <summary>Safe to call from many threads.</summary>
    public abstract byte[] Sign(ReadOnlySpan<byte> message);

    public abstract bool Verify(ReadOnlySpan<byte> message, ReadOnlySpan<byte> signature);

    public virtual void Dispose()
    {
    }

    protected static void Require(bool condition, string problem)
    {
        if (!condition)
            throw new FormatException(problem);
    }

    protected abstract byte[] ExportPublic();

    /// <summary>A fresh array, which the caller wipes.</summary>
    protected abstract byte[] ExportPrivate();

    private static IdentityKey Decode(ReadOnlySpan<byte> encoded, bool isPrivate)
    {
        byte[] data = [];
        try
        {
            var envelope = KeyEnvelope.Parser.ParseFrom(encoded);
            Require(envelope is { HasType: true, HasData: true }, "The key lacks its type or its data.");
            data = envelope.Data.ToByteArray();
            return (Libp2pKeyType)envelope.Type switch
            {
                Libp2pKeyType.Rsa => RsaKey.Decode(data, isPrivate),
                Libp2pKeyType.Ed25519 => Ed25519Key.Decode(data, isPrivate),
                Libp2pKeyType.Secp256k1 => Secp256k1Key.Decode(data, isPrivate),
                Libp2pKeyType.Ecdsa => EcdsaKey.Decode(data, isPrivate),
                _ => throw new FormatException($"The key has the unknown type {envelope.Type}."),
            };
        }
        catch (Exception error) when (error is InvalidProtocolBufferException or CryptographicException or AsnContentException
            or ArgumentException or PlatformNotSupportedException)
        {
            throw new FormatException("The key is malformed.", error);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(data);
        }
    }

    private byte[] Encode(byte[] data) =>
        new KeyEnvelope { Type = (int)Type, Data = UnsafeByteOperations.UnsafeWrap(data) }.ToByteArray();
}
