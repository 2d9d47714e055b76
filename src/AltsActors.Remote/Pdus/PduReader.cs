using System.Buffers.Binary;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>
/// Cuts the record stream into Akka PDUs, each a 4-byte little-endian length and its bytes. A PDU inside one record is
/// handed on as a slice. For the others, memory follows the bytes received, whatever length is claimed.
/// </summary>
internal sealed class PduReader(int maximumFrameSize, Action<ReadOnlyMemory<byte>> onPdu) : IRecordSink
{
    /// <summary>Akka applies maximum-frame-size before it adds the outer protobuf field.</summary>
    private const int WrapperLength = 6;
    public const int PrefixLength = sizeof(uint);

    private uint _prefix;
    private int _prefixBytes;
    private byte[] _partial = [];
    private int _partialLength;

    public bool Borrows { get; init; }

    /// <summary>Says whether whoever takes the PDUs can take more.</summary>
    public Func<bool>? Room { private get; init; }

    public bool HasRoom => Room?.Invoke() ?? true;

    /// <summary>What a writer puts before a PDU.</summary>
    public static WriteHeader PrefixOf(int length)
    {
        Span<byte> prefix = stackalloc byte[PrefixLength];
        BinaryPrimitives.WriteInt32LittleEndian(prefix, length);
        return new WriteHeader(prefix);
    }

    /// <summary>A PDU behind its prefix, in one piece.</summary>
    public static byte[] Framed(ReadOnlySpan<byte> pdu)
    {
        var framed = new byte[PrefixLength + pdu.Length];
        PrefixOf(pdu.Length).CopyTo(0, framed.AsSpan(0, PrefixLength));
        pdu.CopyTo(framed.AsSpan(PrefixLength));
        return framed;
    }

    public void Receive(ReadOnlyMemory<byte> record)
    {
        while (TryReadPrefix(ref record) && !record.IsEmpty)
        {
            var length = (int)_prefix;
            var piece = record[..Math.Min(record.Length, length - _partialLength)];
            record = record[piece.Length..];
            if (piece.Length < length)
            {
                Gather(piece.Span, length);
                if (_partialLength < length)
                    return;
                (piece, _partial, _partialLength) = (_partial, [], 0);
            }

            (_prefix, _prefixBytes) = (0, 0);
            onPdu(piece);
        }
    }

    public CloseReason? CheckEnd() => _prefixBytes == 0
        ? null
        : new CloseReason(CloseCode.Truncated, $"The input ended {_prefixBytes + _partialLength} bytes into an Akka message.");

    private bool TryReadPrefix(ref ReadOnlyMemory<byte> record)
    {
        if (_prefixBytes == PrefixLength)
            return true;

        var span = record.Span;
        var count = Math.Min(span.Length, PrefixLength - _prefixBytes);
        if (count == PrefixLength)
        {
            _prefix = BinaryPrimitives.ReadUInt32LittleEndian(span);
        }
        else
        {
            for (var i = 0; i < count; i++)
                _prefix |= (uint)span[i] << (8 * (_prefixBytes + i));
        }

        _prefixBytes += count;
        record = record[count..];
        if (_prefixBytes < PrefixLength)
            return false;

        if (_prefix == 0)
            throw new AltsException(CloseCode.BadFrame, "The peer sent an empty Akka PDU.");
        return _prefix <= (long)maximumFrameSize + WrapperLength ? true : throw TooLarge();
    }

    private void Gather(ReadOnlySpan<byte> piece, int length)
    {
        var needed = _partialLength + piece.Length;
        if (needed > _partial.Length)
        {
            var larger = GC.AllocateUninitializedArray<byte>((int)Math.Min(length, 4L * needed));
            _partial.AsSpan(0, _partialLength).CopyTo(larger);
            _partial = larger;
        }

        piece.CopyTo(_partial.AsSpan(_partialLength));
        _partialLength = needed;
    }

    private AltsException TooLarge()
    {
        var detail = $"The peer sent a message of {_prefix} bytes; maximum-frame-size is {maximumFrameSize} here.";
        return new(new CloseReason(CloseCode.MessageTooLarge, detail)
        {
            Remedy = "Set maximum-frame-size to the same value on every node.",
        });
    }
}
