using System.Buffers.Binary;
using AltsActors.Protocols;

namespace AltsActors.MtProto;

/// <summary>What a frame's first bytes say. The trailer is padding or a checksum.</summary>
internal readonly record struct FrameHeader(int Length, int PayloadLength, int TrailerLength, bool WantsAck);

/// <summary>The layout of one transport's frames, for one direction of one connection.</summary>
internal abstract class Framing
{
    public const uint TopBit = 0x8000_0000;

    /// <summary>The most that a frame outgrows its payload, or the longest frame of a signal, whichever is more.</summary>
    public abstract int MaxOverhead { get; }

    public virtual bool HasQuickAcks => true;

    public static CloseReason TooLarge(int length, int limit) =>
        new(CloseCode.MessageTooLarge, $"A packet of {length} bytes is over the limit of {limit}.")
        {
            Remedy = "Send smaller packets, or raise MaxPacketLength on both ends.",
        };

    /// <summary>Null until enough bytes are in. The caller checks the payload's length.</summary>
    public abstract FrameHeader? ReadHeader(ReadOnlySpan<byte> start);

    public abstract int GetMaxPayloadLength(int frameLength);

    public abstract int Write(ReadOnlySpan<byte> payload, bool wantsAck, Span<byte> frame);

    public virtual int WriteQuickAck(uint token, Span<byte> frame)
    {
        BinaryPrimitives.WriteUInt32LittleEndian(frame, token);
        return sizeof(uint);
    }

    public virtual bool HasTopBit(ReadOnlySpan<byte> start) => start is [_, _, _, >= 0x80, ..];

    /// <summary>Reads the four bytes that a server sent in place of a frame.</summary>
    public virtual RecordSignal ReadBareSignal(ReadOnlySpan<byte> bytes) =>
        new QuickAck(BinaryPrimitives.ReadUInt32LittleEndian(bytes));

    /// <summary>Checks a whole frame, once and in order.</summary>
    public virtual void Verify(ReadOnlySpan<byte> frame)
    {
    }

    /// <summary>
    /// True if a server's payload is no data. Size decides first: half of all real packets open with a negative int32.
    /// </summary>
    public virtual bool IsControl(ReadOnlySpan<byte> payload, out RecordSignal? signal)
    {
        signal = payload is [_, _, _, >= 0x80] ? new TransportError(BinaryPrimitives.ReadInt32LittleEndian(payload)) : null;
        return signal is not null;
    }
}
