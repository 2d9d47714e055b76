using System.Buffers.Binary;
using System.IO.Hashing;
using AltsActors.Protocols;

namespace AltsActors.MtProto;

/// <summary>The whole frame's length, a sequence number, the payload, and a CRC-32 of all three.</summary>
internal sealed class FullFraming : Framing
{
    private const int HeaderLength = 8;
    private const int CrcLength = 4;
    private const int Overhead = HeaderLength + CrcLength;

    private uint _sequence;

    public override int MaxOverhead => Overhead + sizeof(int);

    public override bool HasQuickAcks => false;

    public override FrameHeader? ReadHeader(ReadOnlySpan<byte> start)
    {
        if (start.Length < sizeof(int))
            return null;

        var length = BinaryPrimitives.ReadInt32LittleEndian(start);
        return length > Overhead
            ? new FrameHeader(HeaderLength, length - Overhead, CrcLength, WantsAck: false)
            : throw new AltsException(CloseCode.BadFrame, $"A full frame gives its length as {length}; the least is 16.");
    }

    public override int GetMaxPayloadLength(int frameLength) => Math.Max(0, frameLength - Overhead);

    public override int Write(ReadOnlySpan<byte> payload, bool wantsAck, Span<byte> frame)
    {
        var covered = HeaderLength + payload.Length;
        BinaryPrimitives.WriteInt32LittleEndian(frame, covered + CrcLength);
        BinaryPrimitives.WriteUInt32LittleEndian(frame[4..], _sequence++);
        payload.CopyTo(frame[HeaderLength..]);
        BinaryPrimitives.WriteUInt32LittleEndian(frame[covered..], Crc32.HashToUInt32(frame[..covered]));
        return covered + CrcLength;
    }

    public override RecordSignal ReadBareSignal(ReadOnlySpan<byte> bytes) =>
        new TransportError(BinaryPrimitives.ReadInt32LittleEndian(bytes));

    public override void Verify(ReadOnlySpan<byte> frame)
    {
        var sent = BinaryPrimitives.ReadUInt32LittleEndian(frame[^CrcLength..]);
        var computed = Crc32.HashToUInt32(frame[..^CrcLength]);
        if (sent != computed)
            throw new AltsException(CloseCode.BadFrame, $"A frame has the CRC {sent:x8}, but its bytes give {computed:x8}.");

        var sequence = BinaryPrimitives.ReadUInt32LittleEndian(frame[4..]);
        if (sequence != _sequence)
            throw new AltsException(CloseCode.BadFrame, $"A frame has the sequence number {sequence} where {_sequence} is due.");
        _sequence++;
    }
}
