using System.Buffers.Binary;

namespace AltsActors.Protocols;

/// <summary>The layout and limits of an ALTS frame: length, type, then the sealed record.</summary>
internal static class AltsFrame
{
    public const int LengthFieldSize = 4;
    public const int HeaderLength = 8;
    public const uint RecordType = 6;

    /// <summary>The length field counts the type and the tag.</summary>
    public const int MinLength = 20;
    public const int MaxLength = 1 << 20;

    /// <summary>
    /// Holds a 64 KiB message with its envelope, and opens into an array below the large object heap's threshold.
    /// </summary>
    public const int DefaultSize = 80 * 1024;

    /// <summary>Counts the whole frame, because grpc-java refuses more.</summary>
    public const int MaxSize = 1 << 20;
    public const int MinNegotiatedSize = 1024;
    private const int SizeWhenPeerIsSilent = 16 * 1024;

    public static int NegotiateSize(int own, uint peer) =>
        (int)Math.Max(MinNegotiatedSize, Math.Min(own, peer == 0 ? SizeWhenPeerIsSilent : peer));

    public static void WriteHeader(Span<byte> frame, int bodyLength, uint type)
    {
        BinaryPrimitives.WriteInt32LittleEndian(frame, bodyLength + HeaderLength - LengthFieldSize);
        BinaryPrimitives.WriteUInt32LittleEndian(frame[LengthFieldSize..], type);
    }
}
