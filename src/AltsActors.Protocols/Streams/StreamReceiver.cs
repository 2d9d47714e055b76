using System.Buffers;
using System.Runtime.CompilerServices;

namespace AltsActors.Protocols;

/// <summary>Reads frames from the inner stream, and opens them straight into the caller's buffer when they fit.</summary>
internal sealed class StreamReceiver : StreamDirection
{
    private const int MinReadSize = 4 * 1024;
    private const int MaxReadSize = 256 * 1024;

    private readonly ArrayPool<byte> _pool;
    private readonly Stream _inner;
    private readonly RecordOpener _opener;
    private readonly FrameAssembler _frames;
    private int _readSize = MinReadSize;
    private byte[]? _wireArray;
    private Memory<byte> _wire;
    private byte[]? _plainArray;
    private Memory<byte> _plain;
    private int _plainLength;
    private RecordSignal? _signal;

    public StreamReceiver(Stream inner, RecordOpener opener, ReadOnlySpan<byte> leftover, ArrayPool<byte>? pool = null)
    {
        (_inner, _opener, _pool) = (inner, opener, pool ?? ArrayPool<byte>.Shared);
        _frames = new FrameAssembler(opener.Measure, _pool);
        _wire = leftover.ToArray();
        opener.Unmask(_wire.Span);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<int> ReadAsync(Memory<byte> destination, bool synchronous, CancellationToken cancellationToken)
    {
        await EnterAsync(synchronous, cancellationToken).ConfigureAwait(false);
        try
        {
            while (true)
            {
                ThrowIfEnded();
                var count = Drain(destination.Span);
                if (count > 0 || !_plain.IsEmpty)
                    return count;
                if (_signal is not null)
                {
                    throw new InvalidOperationException(
                        $"The peer sent {_signal}, which a byte stream cannot carry. Use ReadRecordAsync.");
                }

                ThrowIfEnded();
                if (!await FillAsync(destination.IsEmpty, synchronous, cancellationToken).ConfigureAwait(false))
                    return 0;
            }
        }
        finally
        {
            Exit();
        }
    }

    public async ValueTask<ReceivedRecord?> ReadRecordAsync(CancellationToken cancellationToken)
    {
        await EnterAsync(synchronous: false, cancellationToken).ConfigureAwait(false);
        try
        {
            do
            {
                ThrowIfEnded();
                if (TakeRecord() is { IsEmpty: false } record)
                    return record;
                ThrowIfEnded();
            }
            while (await FillAsync(waitFirst: false, synchronous: false, cancellationToken).ConfigureAwait(false));
            return null;
        }
        finally
        {
            Exit();
        }
    }

    /// <summary>Reads to the end of the input without opening it.</summary>
    public async Task DiscardAsync(CancellationToken cancellationToken)
    {
        await EnterAsync(synchronous: false, cancellationToken).ConfigureAwait(false);
        try
        {
            await _inner.CopyToAsync(Stream.Null, MinReadSize, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            Exit();
        }
    }

    protected override void Release()
    {
        _opener.Dispose();
        _frames.Dispose();
        ReleaseWire();
        ReleasePlain();
    }

    /// <summary>Delivers what is at hand. A failure behind delivered bytes waits for the next read.</summary>
    private int Drain(Span<byte> destination)
    {
        var count = TakePlain(destination);
        ReadOnlySpan<byte> wire = _wire.Span;
        var records = 0;
        try
        {
            while (_plain.IsEmpty && _signal is null && Failure is null && (count == 0 || count < destination.Length)
                && _frames.TryTake(ref wire, out var frame))
            {
                records++;
                var room = destination[count..];
                var length = _opener.GetMaxPayloadLength(frame.Length) <= room.Length
                    ? _opener.Open(frame, room, out var signal)
                    : OpenAside(frame, out signal);
                _signal = length == 0 ? signal : null;
                count += _plainArray is null ? length : TakePlain(room);
            }
        }
        catch (Exception error)
        {
            Abandon(error);
        }

        Consumed(wire.Length, records);
        return count;
    }

    private ReceivedRecord TakeRecord()
    {
        var record = new ReceivedRecord(_plain.ToArray(), _signal);
        _signal = null;
        ReleasePlain();
        ReadOnlySpan<byte> wire = _wire.Span;
        var records = 0;
        try
        {
            for (; record.IsEmpty && Failure is null && _frames.TryTake(ref wire, out var frame); records++)
                record = ReceivedRecord.Open(_opener, frame);
        }
        catch (Exception error)
        {
            Abandon(error);
        }

        Consumed(wire.Length, records);
        return record;
    }

    /// <summary>Whatever was thrown, the opener's counter can no longer be relied on.</summary>
    private void Abandon(Exception error)
    {
        Fail(CloseReason.From(error));
        _opener.Dispose();
    }

    private int OpenAside(ReadOnlySpan<byte> frame, out RecordSignal? signal)
    {
        _plainArray = _pool.Rent(_opener.GetMaxPayloadLength(frame.Length));
        _plainLength = _opener.Open(frame, _plainArray, out signal);
        _plain = _plainArray.AsMemory(0, _plainLength);
        return _plainLength;
    }

    private int TakePlain(Span<byte> destination)
    {
        var count = Math.Min(_plain.Length, destination.Length);
        _plain.Span[..count].CopyTo(destination);
        _plain = _plain[count..];
        if (_plain.IsEmpty)
            ReleasePlain();
        return count;
    }

    private void Consumed(int remaining, int records)
    {
        if (remaining < _wire.Length)
            Telemetry.Received(_wire.Length - remaining, records);
        _wire = _wire[^remaining..];
        _frames.ReleaseIfIdle();
        if (remaining == 0)
            ReleaseWire();
    }

    /// <summary>False at a clean end. A cancelled read loses nothing, so the next one carries on.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    private async ValueTask<bool> FillAsync(bool waitFirst, bool synchronous, CancellationToken cancellationToken)
    {
        int count;
        try
        {
            // A caller who reads zero bytes wants to wait without holding a buffer.
            if (waitFirst && !synchronous)
                _ = await _inner.ReadAsync(Memory<byte>.Empty, cancellationToken).ConfigureAwait(false);

            _wireArray ??= _pool.Rent(_readSize);
            count = synchronous
                ? _inner.Read(_wireArray)
                : await _inner.ReadAsync(_wireArray, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception error) when (Failure is { } failure)
        {
            throw new AltsException(failure, error);
        }

        if (count == 0)
        {
            if (_frames.CheckEnd() is { } cut)
                Fail(cut);
            ThrowIfEnded();
            return false;
        }

        _readSize = count == _wireArray.Length
            ? Math.Min(MaxReadSize, 4 * count)
            : Math.Max(MinReadSize, Math.Max(count + 1, _readSize - (_readSize / 8)));
        _wire = _wireArray.AsMemory(0, count);
        _opener.Unmask(_wire.Span);
        return true;
    }

    private void ReleaseWire()
    {
        if (_wireArray is not null)
            _pool.Return(_wireArray);
        (_wireArray, _wire) = (null, default);
    }

    private void ReleasePlain()
    {
        if (_plainArray is null)
            return;

        // The pool is shared with the whole process.
        _plainArray.AsSpan(0, _plainLength).Clear();
        _pool.Return(_plainArray);
        (_plainArray, _plain, _plainLength) = (null, default, 0);
    }
}
