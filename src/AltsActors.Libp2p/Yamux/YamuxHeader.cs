using System.Buffers.Binary;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

internal enum YamuxType : byte
{
    Data,
    WindowUpdate,
    Ping,
    GoAway,
}

[Flags]
internal enum YamuxFlags : ushort
{
    None = 0,
    Syn = 1,
    Ack = 2,
    Fin = 4,
    Rst = 8,
}

/// <summary>
/// The start of a yamux frame. By type, the value is the number of bytes that follow, the growth of a window, a number to
/// echo, or a reason for leaving.
/// </summary>
internal readonly record struct YamuxHeader(YamuxType Type, YamuxFlags Flags, uint StreamId, uint Value)
{
    public const int Length = 12;

    /// <summary>The bytes that may be on their way or unread in one direction of a stream. This end never widens it.</summary>
    public const int Window = 256 * 1024;

    public int BodyLength => Type == YamuxType.Data ? (int)Value : 0;

    public static YamuxHeader Read(ReadOnlySpan<byte> bytes)
    {
        var header = new YamuxHeader(
            (YamuxType)bytes[1],
            (YamuxFlags)BinaryPrimitives.ReadUInt16BigEndian(bytes[2..]),
            BinaryPrimitives.ReadUInt32BigEndian(bytes[4..]),
            BinaryPrimitives.ReadUInt32BigEndian(bytes[8..]));
        return header switch
        {
            _ when bytes[0] != 0 => throw Broken($"The peer sent a frame of yamux version {bytes[0]}, not 0."),
            { Type: > YamuxType.GoAway } => throw Broken($"The peer sent a yamux frame of the unknown type {bytes[1]}."),
            { Type: <= YamuxType.WindowUpdate, StreamId: 0 } or { Type: >= YamuxType.Ping, StreamId: not 0 } =>
                throw Broken($"The peer sent a yamux {header.Type} frame on stream {header.StreamId}."),
            { Type: YamuxType.Data, Value: > Window } =>
                throw Broken($"The peer announced {header.Value} bytes in one yamux frame, which is more than a window."),
            _ => header,
        };
    }

    public static AltsException Broken(string detail) =>
        new(new CloseReason(CloseCode.BadFrame, detail) { Remedy = "Check that the peer speaks /yamux/1.0.0." });

    public bool Has(YamuxFlags flag) => (Flags & flag) != 0;

    public void AppendTo(ByteQueue output)
    {
        Span<byte> bytes = stackalloc byte[Length];
        (bytes[0], bytes[1]) = (0, (byte)Type);
        BinaryPrimitives.WriteUInt16BigEndian(bytes[2..], (ushort)Flags);
        BinaryPrimitives.WriteUInt32BigEndian(bytes[4..], StreamId);
        BinaryPrimitives.WriteUInt32BigEndian(bytes[8..], Value);
        output.Append(bytes);
    }
}
