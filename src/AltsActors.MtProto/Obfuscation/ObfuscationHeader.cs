using System.Buffers.Binary;
using System.Security.Cryptography;

namespace AltsActors.MtProto;

/// <summary>
/// The 64 bytes that open an obfuscated connection: both keys in clear, then an encrypted tag and data centre id.
/// </summary>
internal static class ObfuscationHeader
{
    public const int Length = 64;
    private const int KeyOffset = 8;
    private const int IvOffset = 40;
    private const int TagOffset = 56;
    private const int DcIdOffset = 60;

    public static (byte[] Header, CipherPair? Ciphers) Create(
        MtProtoTransport transport, short? dcId, MtProtoSecret? secret, RandomFill random)
    {
        var header = new byte[Length];
        do
            random(header);
        while (Openings.FindPlain(header) is not null || Openings.FindForeign(header) is not null);

        BinaryPrimitives.WriteUInt32LittleEndian(header.AsSpan(TagOffset), Openings.ObfuscatedTag(transport));
        if (dcId is { } id)
            BinaryPrimitives.WriteInt16LittleEndian(header.AsSpan(DcIdOffset), id);

        var (toServer, toClient) = DeriveCiphers(header, secret);
        Span<byte> encrypted = [.. header];
        toServer.Apply(encrypted);
        encrypted[TagOffset..].CopyTo(header.AsSpan(TagOffset));
        return (header, new CipherPair(toServer, toClient));
    }

    /// <summary>Null if no known tag appears, which is all that a wrong secret shows.</summary>
    public static (MtProtoTransport Transport, short DcId, CipherPair Ciphers)? Read(
        ReadOnlySpan<byte> header, MtProtoSecret? secret)
    {
        var (toServer, toClient) = DeriveCiphers(header, secret);
        var ciphers = new CipherPair(toClient, toServer);
        Span<byte> decrypted = [.. header];
        toServer.Apply(decrypted);
        if (Openings.FromTag(decrypted[TagOffset..]) is { } transport)
            return (transport, BinaryPrimitives.ReadInt16LittleEndian(decrypted[DcIdOffset..]), ciphers);

        ciphers.Dispose();
        return null;
    }

    private static (AesCtr ToServer, AesCtr ToClient) DeriveCiphers(ReadOnlySpan<byte> header, MtProtoSecret? secret)
    {
        Span<byte> reversed = [.. header];
        reversed.Reverse();
        return (DeriveCipher(header, secret), DeriveCipher(reversed, secret));
    }

    private static AesCtr DeriveCipher(ReadOnlySpan<byte> header, MtProtoSecret? secret)
    {
        if (secret is null)
            return new AesCtr(header[KeyOffset..IvOffset], header[IvOffset..TagOffset]);

        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(header[KeyOffset..IvOffset]);
        hash.AppendData(secret.Key);
        Span<byte> key = stackalloc byte[SHA256.HashSizeInBytes];
        hash.GetHashAndReset(key);
        var cipher = new AesCtr(key, header[IvOffset..TagOffset]);
        CryptographicOperations.ZeroMemory(key);
        return cipher;
    }
}
