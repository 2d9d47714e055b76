namespace AltsActors.Protocols;

internal sealed class AltsSealer(RecordCrypter crypter, int maxFrameSize) : RecordSealer
{
    /// <summary>Marks a message between the two session monitors. It follows an empty record, which data never is.</summary>
    public static readonly RecordSignal Control = new ControlSignal();

    private readonly int _frameOverhead = AltsFrame.HeaderLength + crypter.Overhead;

    public override int MaxPayloadLength => maxFrameSize - _frameOverhead;

    public override int MaxOverhead => 2 * _frameOverhead;

    public override int PayloadOffset => AltsFrame.HeaderLength;

    public override int Seal(ReadOnlySpan<byte> payload, RecordSignal? signal, Span<byte> frame)
    {
        if (payload.IsEmpty)
            return 0;

        var marker = ReferenceEquals(signal, Control) ? SealFrame([], frame) : 0;
        return marker + SealFrame(payload, frame[marker..]);
    }

    protected override void Dispose(bool disposing)
    {
        crypter.Dispose();
        base.Dispose(disposing);
    }

    private int SealFrame(ReadOnlySpan<byte> payload, Span<byte> frame)
    {
        var length = crypter.Seal(payload, frame[AltsFrame.HeaderLength..]);
        AltsFrame.WriteHeader(frame, length, AltsFrame.RecordType);
        return AltsFrame.HeaderLength + length;
    }

    private sealed record ControlSignal : RecordSignal;
}
