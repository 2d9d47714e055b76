using System.Buffers.Binary;

namespace AltsActors.MtProto;

/// <summary>The bytes by which a client announces its transport.</summary>
internal static class Openings
{
    private const uint AbridgedTag = 0xefefefef;
    private const uint IntermediateTag = 0xeeeeeeee;
    private const uint PaddedTag = 0xdddddddd;

    public static byte[] PlainTag(MtProtoTransport transport) => transport switch
    {
        MtProtoTransport.Abridged => [0xef],
        MtProtoTransport.Full => [],
        _ => BitConverter.GetBytes(ObfuscatedTag(transport)),
    };

    public static uint ObfuscatedTag(MtProtoTransport transport) => transport switch
    {
        MtProtoTransport.Abridged => AbridgedTag,
        MtProtoTransport.Intermediate => IntermediateTag,
        MtProtoTransport.PaddedIntermediate => PaddedTag,
        _ => throw new ArgumentOutOfRangeException(nameof(transport)),
    };

    public static MtProtoTransport? FromTag(ReadOnlySpan<byte> tag) => BinaryPrimitives.ReadUInt32LittleEndian(tag) switch
    {
        AbridgedTag => MtProtoTransport.Abridged,
        IntermediateTag => MtProtoTransport.Intermediate,
        PaddedTag => MtProtoTransport.PaddedIntermediate,
        _ => null,
    };

    /// <summary>The plain transport that these bytes open, as soon as they tell.</summary>
    public static MtProtoTransport? FindPlain(ReadOnlySpan<byte> start) => start switch
    {
        [0xef, ..] => MtProtoTransport.Abridged,
        { Length: >= 4 } when FromTag(start) is { } tagged => tagged,

        // The first frame's sequence number.
        [_, _, _, _, 0, 0, 0, 0, ..] => MtProtoTransport.Full,
        _ => null,
    };

    /// <summary>Only openings that no client draws for a header: any other may be one.</summary>
    public static string? FindForeign(ReadOnlySpan<byte> start)
    {
        if (start.StartsWith("HEAD"u8) || start.StartsWith("POST"u8) || start.StartsWith("GET "u8) || start.StartsWith("OPTI"u8))
            return "HTTP";
        return start is [0x16, 0x03, 0x01, 0x02, ..] ? "TLS" : null;
    }

    public static string Word(this MtProtoTransport transport) => transport switch
    {
        MtProtoTransport.Abridged => "abridged",
        MtProtoTransport.Intermediate => "intermediate",
        MtProtoTransport.PaddedIntermediate => "padded-intermediate",
        _ => "full",
    };
}
