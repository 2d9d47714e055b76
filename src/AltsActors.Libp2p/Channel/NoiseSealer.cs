using System.Buffers.Binary;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

internal sealed class NoiseSealer(RecordCrypter crypter) : RecordSealer
{
    public override int MaxPayloadLength => NoiseFrame.MaxLength - NoiseFrame.Overhead;

    public override int MaxOverhead => NoiseFrame.Overhead;

    public override int PayloadOffset => NoiseFrame.HeaderLength;

    public override int Seal(ReadOnlySpan<byte> payload, RecordSignal? signal, Span<byte> frame)
    {
        var length = crypter.Seal(payload, frame[NoiseFrame.HeaderLength..]);
        BinaryPrimitives.WriteUInt16BigEndian(frame, checked((ushort)length));
        return NoiseFrame.HeaderLength + length;
    }

    protected override void Dispose(bool disposing)
    {
        crypter.Dispose();
        base.Dispose(disposing);
    }
}
