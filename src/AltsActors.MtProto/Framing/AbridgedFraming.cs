using System.Buffers.Binary;
using AltsActors.Protocols;

namespace AltsActors.MtProto;

/// <summary>The length in 4-byte words: one byte, or a marker and three bytes.</summary>
internal sealed class AbridgedFraming : Framing
{
    public const int MaxPayloadLength = ((1 << 24) - 1) * 4;
    private const int LongForm = 0x7f;
    private const int AckBit = 0x80;

    public override int MaxOverhead => 5;

    public override FrameHeader? ReadHeader(ReadOnlySpan<byte> start)
    {
        if (start.IsEmpty)
            return null;

        var (words, wantsAck) = (start[0] & ~AckBit, start[0] >= AckBit);
        if (words != LongForm)
            return new FrameHeader(1, words * 4, 0, wantsAck);

        if (start.Length < 4)
            return null;

        words = (int)(BinaryPrimitives.ReadUInt32LittleEndian(start) >> 8);
        return words >= LongForm
            ? new FrameHeader(4, words * 4, 0, wantsAck)
            : throw new AltsException(CloseCode.BadFrame, $"An abridged frame gives a length of {words * 4} in the long form.");
    }

    public override int GetMaxPayloadLength(int frameLength) => frameLength & ~3;

    public override int Write(ReadOnlySpan<byte> payload, bool wantsAck, Span<byte> frame)
    {
        var (words, ack) = (payload.Length / 4, wantsAck ? AckBit : 0);
        var headerLength = words < LongForm ? 1 : 4;
        if (words < LongForm)
            frame[0] = (byte)(words | ack);
        else
            BinaryPrimitives.WriteInt32LittleEndian(frame, (words << 8) | LongForm | ack);
        payload.CopyTo(frame[headerLength..]);
        return headerLength + payload.Length;
    }

    // Big-endian, so that the token's top bit comes first, where a length byte is due.
    public override int WriteQuickAck(uint token, Span<byte> frame)
    {
        BinaryPrimitives.WriteUInt32BigEndian(frame, token);
        return sizeof(uint);
    }

    public override bool HasTopBit(ReadOnlySpan<byte> start) => start is [>= AckBit, ..];

    public override RecordSignal ReadBareSignal(ReadOnlySpan<byte> bytes) =>
        new QuickAck(BinaryPrimitives.ReadUInt32BigEndian(bytes));
}
