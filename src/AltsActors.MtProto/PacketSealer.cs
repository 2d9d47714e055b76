using System.Buffers.Binary;
using AltsActors.Protocols;

namespace AltsActors.MtProto;

internal sealed class PacketSealer(Framing framing, Side side, int maxPacketLength, AesCtr? cipher) : RecordSealer
{
    public override int MaxPayloadLength => maxPacketLength;

    public override int MaxOverhead => framing.MaxOverhead;

    public override bool KeepsBoundaries => true;

    public override CloseReason? CheckWrite(ReadOnlySpan<byte> payload, RecordSignal? signal) => signal switch
    {
        null => CheckPacket(payload),
        QuickAckRequest or QuickAck when !framing.HasQuickAcks => Invalid("The full transport has no quick acks."),
        QuickAckRequest => side == Side.Client ? CheckPacket(payload) : Invalid("Only a client asks for a quick ack."),
        QuickAck or TransportError when side == Side.Client => Invalid($"Only a server sends a {signal.GetType().Name}."),
        QuickAck or TransportError when !payload.IsEmpty => Invalid($"A {signal.GetType().Name} travels without a payload."),
        QuickAck ack => (ack.Token & Framing.TopBit) == 0 ? Invalid("A quick ack's token must have bit 31 set.") : null,
        TransportError error => error.Code >= 0 ? Invalid($"A transport error's code is negative, unlike {error.Code}.") : null,
        _ => base.CheckWrite(payload, signal),
    };

    public override int Seal(ReadOnlySpan<byte> payload, RecordSignal? signal, Span<byte> frame)
    {
        var length = signal switch
        {
            QuickAck ack => framing.WriteQuickAck(ack.Token, frame),
            TransportError error => WriteError(error.Code, frame),
            _ => framing.Write(payload, wantsAck: signal is QuickAckRequest, frame),
        };
        cipher?.Apply(frame[..length]);
        return length;
    }

    protected override void Dispose(bool disposing)
    {
        cipher?.Dispose();
        base.Dispose(disposing);
    }

    private static CloseReason Invalid(string detail) => new(CloseCode.InvalidWrite, detail);

    private int WriteError(int code, Span<byte> frame)
    {
        Span<byte> payload = stackalloc byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(payload, code);
        return framing.Write(payload, wantsAck: false, frame);
    }

    private CloseReason? CheckPacket(ReadOnlySpan<byte> payload)
    {
        if (payload.Length > maxPacketLength)
            return Framing.TooLarge(payload.Length, maxPacketLength);

        if (payload.IsEmpty || payload.Length % 4 != 0)
            return Invalid($"An MTProto packet's length is a positive multiple of 4, unlike {payload.Length}.");

        return side == Side.Server && framing.IsControl(payload, out _)
            ? Invalid($"The client would take this packet of {payload.Length} bytes for a transport error, quick ack or filler.")
            : null;
    }
}
