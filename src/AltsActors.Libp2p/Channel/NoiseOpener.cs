using AltsActors.Protocols;

namespace AltsActors.Libp2p;

internal sealed class NoiseOpener(RecordCrypter crypter) : RecordOpener
{
    public override int Measure(ReadOnlySpan<byte> start)
    {
        var length = NoiseFrame.Measure(start);
        return length is 0 or >= NoiseFrame.Overhead
            ? length
            : throw new AltsException(
                CloseCode.BadFrame, $"A Noise message of {length - NoiseFrame.HeaderLength} bytes is shorter than its tag.");
    }

    public override int GetMaxPayloadLength(int frameLength) => frameLength - NoiseFrame.Overhead;

    public override int Open(ReadOnlySpan<byte> frame, Span<byte> payload, out RecordSignal? signal)
    {
        signal = null;
        return crypter.Unseal(frame[NoiseFrame.HeaderLength..], payload);
    }

    protected override void Dispose(bool disposing)
    {
        crypter.Dispose();
        base.Dispose(disposing);
    }
}
