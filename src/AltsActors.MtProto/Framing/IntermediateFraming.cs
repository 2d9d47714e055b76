using System.Buffers.Binary;

namespace AltsActors.MtProto;

/// <summary>The length in bytes, as an int32 whose top bit asks for a quick ack.</summary>
internal class IntermediateFraming : Framing
{
    private const int HeaderLength = 4;

    public override int MaxOverhead => HeaderLength + sizeof(int);

    public override FrameHeader? ReadHeader(ReadOnlySpan<byte> start) => start.Length < HeaderLength
        ? null
        : new FrameHeader(HeaderLength, BinaryPrimitives.ReadInt32LittleEndian(start) & int.MaxValue, 0, HasTopBit(start));

    public override int GetMaxPayloadLength(int frameLength) => (frameLength - HeaderLength) & ~3;

    public override int Write(ReadOnlySpan<byte> payload, bool wantsAck, Span<byte> frame) =>
        WriteFrame(payload, padding: [], wantsAck, frame);

    protected static int WriteFrame(ReadOnlySpan<byte> payload, ReadOnlySpan<byte> padding, bool wantsAck, Span<byte> frame)
    {
        var length = payload.Length + padding.Length;
        BinaryPrimitives.WriteUInt32LittleEndian(frame, (uint)length | (wantsAck ? TopBit : 0));
        payload.CopyTo(frame[HeaderLength..]);
        padding.CopyTo(frame[(HeaderLength + payload.Length)..]);
        return HeaderLength + length;
    }
}
