using AltsActors.Protocols;

namespace AltsActors;

/// <summary>Sealed frames for one socket write, and the writes that end in them.</summary>
internal readonly record struct Batch(byte[] Buffer, int Length, long Cost, int Receipts);

/// <summary>Packs many writes into a record and many records into a batch, sealing in place in a pooled buffer.</summary>
internal sealed class BatchSealer(WriteQueue queue, RecordSealer sealer, BufferPool buffers, Queue<WriteReceipt> receipts)
{
    public const int BatchSize = 256 * 1024;

    /// <summary>From here up, a record of its own costs less than copying the write into a shared one.</summary>
    private const int SealDirectlyFrom = 16 * 1024;

    private readonly int _maxPayload = sealer.MaxPayloadLength;
    private readonly int _overhead = sealer.MaxOverhead;
    private readonly int _payloadOffset = sealer.PayloadOffset;
    private readonly bool _packets = sealer.KeepsBoundaries;

    // A write that the last batch had no room to finish, and how much of it earlier batches took.
    private QueuedWrite? _unfinished;
    private int _offset;

    // The batch being built: its sealed bytes, then the plaintext gathered for the next record.
    private byte[] _buffer = [];
    private int _sealed;
    private int _gathered;
    private int _records;

    /// <summary>True if a write is partly sealed, so that no other bytes may follow yet.</summary>
    public bool IsInsideWrite => _offset > 0;

    /// <summary>Takes the next write that is not wholly sealed, and gives up on the rest of it.</summary>
    public bool TryDrop(out QueuedWrite write)
    {
        _offset = 0;
        return TryTake(out write);
    }

    /// <param name="waiting">About how many bytes are queued, to size the buffer by.</param>
    /// <param name="allowed">About the most that the batch may hold. It always holds a whole record.</param>
    /// <param name="batch">Its buffer is rented, even if it holds no bytes.</param>
    public bool TrySeal(long waiting, int allowed, out Batch batch)
    {
        batch = default;
        if (!TryTake(out var write))
            return false;

        var first = (IsWhole(write) ? write.Length : Math.Min(write.Length - _offset, _maxPayload)) + _overhead;
        var all = waiting + (((waiting / _maxPayload) + 1) * _overhead);
        _buffer = buffers.Rent(Math.Max(first, (int)Math.Min(all, allowed)));
        (_sealed, _gathered, _records) = (0, 0, 0);
        var (cost, receiptsBefore) = (0L, receipts.Count);
        try
        {
            // Until a write is wholly sealed it counts as unfinished, so that a failure finds its receipt.
            for (_unfinished = write; IsWhole(write) ? TryPackWhole(write) : TryPackStream(write); _unfinished = write)
            {
                (_unfinished, _offset) = (null, 0);
                cost += write.Cost;
                if (write.Receipt is not null)
                    receipts.Enqueue(write.Receipt);
                if (!TryTake(out write))
                    break;
            }

            SealGathered();
        }
        catch
        {
            buffers.Return(_buffer, clearArray: true);
            _buffer = [];
            throw;
        }

        Telemetry.Sent(_sealed, _records);
        batch = new Batch(_buffer, _sealed, cost, receipts.Count - receiptsBefore);
        _buffer = [];
        return true;
    }

    private int Room => _buffer.Length - _sealed - _overhead;

    private bool TryTake(out QueuedWrite write)
    {
        if (_unfinished is null)
            return queue.TryTake(out write);

        (write, _unfinished) = (_unfinished.Value, null);
        return true;
    }

    private bool IsWhole(in QueuedWrite write) => _packets || write.Signal is not null;

    private bool TryPackWhole(in QueuedWrite write)
    {
        SealGathered();
        if (write.Length > Room)
            return false;

        Seal(write.Data.Span, write.Signal);
        return true;
    }

    private bool TryPackStream(in QueuedWrite write)
    {
        while (_offset < write.Length)
        {
            var count = Math.Min(write.Length - _offset, _maxPayload);
            var direct = count >= SealDirectlyFrom && _offset >= write.Header.Length;

            // A write that fits one record is never cut, so the reader can hand it on as a slice.
            if (direct || _gathered + count > Math.Min(_maxPayload, Room))
                SealGathered();
            if (count > Room)
                return false;

            if (direct)
                Seal(write.Data.Span.Slice(_offset - write.Header.Length, count), null);
            else
                Gather(write, count);
            _offset += count;
        }

        return true;
    }

    private void Gather(in QueuedWrite write, int count)
    {
        var target = _buffer.AsSpan(_sealed + _payloadOffset + _gathered, count);
        var start = _offset - write.Header.Length;
        _gathered += count;
        if (start < 0)
        {
            var headerPart = Math.Min(-start, count);
            write.Header.CopyTo(_offset, target[..headerPart]);
            target = target[headerPart..];
            start = 0;
        }

        write.Data.Span.Slice(start, target.Length).CopyTo(target);
    }

    private void SealGathered()
    {
        if (_gathered == 0)
            return;

        Seal(_buffer.AsSpan(_sealed + _payloadOffset, _gathered), null);
        _gathered = 0;
    }

    private void Seal(ReadOnlySpan<byte> payload, RecordSignal? signal)
    {
        _sealed += sealer.Seal(payload, signal, _buffer.AsSpan(_sealed, payload.Length + _overhead));
        _records++;
    }
}
