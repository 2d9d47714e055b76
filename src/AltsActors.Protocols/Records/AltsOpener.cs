using System.Buffers.Binary;

namespace AltsActors.Protocols;

/// <param name="crypter">Unseals the peer's records.</param>
/// <param name="onControl">Takes the record after an empty one. Null unless the handshake agreed on control messages.</param>
internal sealed class AltsOpener(RecordCrypter crypter, Action<ReadOnlySpan<byte>>? onControl) : RecordOpener
{
    private readonly int _frameOverhead = AltsFrame.HeaderLength + crypter.Overhead;
    private bool _openedAny;
    private bool _controlFollows;

    /// <summary>Given the header of a first frame that is no record, may name a better cause than a bad frame.</summary>
    public Func<ReadOnlySpan<byte>, CloseReason?>? ExplainFirstFrame { get; init; }

    public override int Measure(ReadOnlySpan<byte> start)
    {
        if (start.Length < AltsFrame.LengthFieldSize)
            return 0;

        var length = BinaryPrimitives.ReadUInt32LittleEndian(start);
        var minLength = _frameOverhead - AltsFrame.LengthFieldSize;
        if (length < minLength || length > AltsFrame.MaxLength)
        {
            throw new AltsException(
                CloseCode.BadFrame, $"A frame claims {length} bytes; ALTS allows {minLength} to {AltsFrame.MaxLength}.");
        }

        if (start.Length < AltsFrame.HeaderLength)
            return 0;

        var type = BinaryPrimitives.ReadUInt32LittleEndian(start[AltsFrame.LengthFieldSize..]);
        if (type == AltsFrame.RecordType)
            return (int)length + AltsFrame.LengthFieldSize;

        if (!_openedAny && ExplainFirstFrame?.Invoke(start) is { } explained)
            throw new AltsException(explained);
        throw new AltsException(
            CloseCode.BadFrame, $"A frame has type 0x{type:x}; ALTS records have type {AltsFrame.RecordType}.");
    }

    public override int GetMaxPayloadLength(int frameLength) => frameLength - _frameOverhead;

    public override int Open(ReadOnlySpan<byte> frame, Span<byte> payload, out RecordSignal? signal)
    {
        signal = null;
        var length = crypter.Unseal(frame[AltsFrame.HeaderLength..], payload);
        _openedAny = true;
        if (!_controlFollows)
        {
            _controlFollows = length == 0 && onControl is not null;
            return length;
        }

        _controlFollows = false;
        onControl!(payload[..length]);
        payload[..length].Clear();
        return 0;
    }

    protected override void Dispose(bool disposing)
    {
        crypter.Dispose();
        base.Dispose(disposing);
    }
}
