using AltsActors.Protocols;

namespace AltsActors.MtProto;

internal sealed class PacketOpener(Framing framing, Side side, int maxPacketLength, AesCtr? cipher) : RecordOpener
{
    private const int BareSignalLength = 4;

    public override void Unmask(Span<byte> received) => cipher?.Apply(received);

    public override int Measure(ReadOnlySpan<byte> start)
    {
        if (IsBareSignal(start))
            return BareSignalLength;

        if (framing.ReadHeader(start) is not { } header)
            return 0;

        if (header.PayloadLength <= 0 || header.PayloadLength % 4 != 0)
        {
            throw new AltsException(
                CloseCode.BadFrame,
                $"A frame's length leaves {header.PayloadLength} bytes of payload, not a positive multiple of 4.");
        }

        return header.PayloadLength <= maxPacketLength
            ? header.Length + header.PayloadLength + header.TrailerLength
            : throw new AltsException(Framing.TooLarge(header.PayloadLength, maxPacketLength));
    }

    public override int GetMaxPayloadLength(int frameLength) => framing.GetMaxPayloadLength(frameLength);

    public override int Open(ReadOnlySpan<byte> frame, Span<byte> payload, out RecordSignal? signal)
    {
        if (IsBareSignal(frame))
        {
            signal = framing.ReadBareSignal(frame);
            return 0;
        }

        framing.Verify(frame);
        var header = framing.ReadHeader(frame)!.Value;
        var body = frame.Slice(header.Length, header.PayloadLength);
        signal = header.WantsAck ? QuickAckRequest.Instance : null;
        if (side == Side.Client && framing.IsControl(body, out signal))
            return 0;

        body.CopyTo(payload);
        return body.Length;
    }

    protected override void Dispose(bool disposing)
    {
        cipher?.Dispose();
        base.Dispose(disposing);
    }

    // Towards a server the length's top bit asks for an ack. Towards a client it says that no length is there.
    private bool IsBareSignal(ReadOnlySpan<byte> start) => side == Side.Client && framing.HasTopBit(start);
}
