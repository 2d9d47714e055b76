using System.Buffers.Binary;
using AltsActors.Protocols;

namespace AltsActors.MtProto;

/// <summary>
/// Intermediate with padding. No frame records how much, so this sends up to 3 bytes and strips the length modulo 4, which
/// suits every peer. Longer padding stays on the payload, for the message layer to cut.
/// </summary>
internal sealed class PaddedFraming(RandomFill random) : IntermediateFraming
{
    private const int MaxPadding = 3;
    private const int QuickAckMarker = -1;
    private const int QuickAckLength = 8;
    private const int ShortestMessage = 20;
    private const int LowestErrorCode = -9999;

    public override int MaxOverhead => sizeof(int) + QuickAckLength + MaxPadding;

    public override FrameHeader? ReadHeader(ReadOnlySpan<byte> start) => base.ReadHeader(start) is { } header
        ? header with { PayloadLength = header.PayloadLength & ~MaxPadding, TrailerLength = header.PayloadLength & MaxPadding }
        : null;

    public override int Write(ReadOnlySpan<byte> payload, bool wantsAck, Span<byte> frame)
    {
        Span<byte> draw = stackalloc byte[1 + MaxPadding];
        random(draw);
        return WriteFrame(payload, draw.Slice(1, draw[0] & MaxPadding), wantsAck, frame);
    }

    public override int WriteQuickAck(uint token, Span<byte> frame)
    {
        Span<byte> payload = stackalloc byte[QuickAckLength];
        BinaryPrimitives.WriteInt32LittleEndian(payload, QuickAckMarker);
        BinaryPrimitives.WriteUInt32LittleEndian(payload[4..], token);
        return Write(payload, wantsAck: false, frame);
    }

    public override bool IsControl(ReadOnlySpan<byte> payload, out RecordSignal? signal)
    {
        if (base.IsControl(payload, out signal) || payload.Length >= ShortestMessage)
            return signal is not null;

        // A server may add up to 15 bytes of padding to each of these. A first word of zero marks filler.
        var first = BinaryPrimitives.ReadInt32LittleEndian(payload);
        signal = first switch
        {
            QuickAckMarker => new QuickAck(BinaryPrimitives.ReadUInt32LittleEndian(payload[4..])),
            < 0 and >= LowestErrorCode => new TransportError(first),
            _ => null,
        };
        return signal is not null || first == 0;
    }
}
