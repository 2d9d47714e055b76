using System.Buffers;
using System.Runtime.CompilerServices;

namespace AltsActors.Protocols;

/// <summary>Seals each write straight from the caller's buffer, and hands it to the inner stream in bounded batches.</summary>
internal sealed class StreamSender(Stream inner, RecordSealer sealer) : StreamDirection
{
    private const int BatchSize = 256 * 1024;

    public CloseReason? Check(ReadOnlySpan<byte> payload, RecordSignal? signal) => sealer.CheckWrite(payload, signal);

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask WriteAsync(
        ReadOnlyMemory<byte> data, RecordSignal? signal, bool synchronous, CancellationToken cancellationToken)
    {
        await EnterAsync(synchronous, cancellationToken).ConfigureAwait(false);
        byte[]? batch = null;
        try
        {
            ThrowIfEnded();
            var whole = signal is not null || sealer.KeepsBoundaries;
            if (data.IsEmpty && !whole)
                return;

            batch = ArrayPool<byte>.Shared.Rent(BatchLength(data.Length, whole));
            do
            {
                var length = Seal(ref data, signal, whole, batch);
                if (synchronous)
                    inner.Write(batch, 0, length);
                else
                    await inner.WriteAsync(batch.AsMemory(0, length), cancellationToken).ConfigureAwait(false);
            }
            while (!data.IsEmpty);
        }
        catch (Exception error) when (batch is not null)
        {
            // Counters are spent on frames that may be half sent, so nothing can follow them.
            var earlier = Failure;
            Fail((error as AltsException)?.Reason
                ?? new CloseReason(CloseCode.ConnectionLost, "An earlier write failed or was cancelled part way.")
                    .WithRemedy("Open a new connection."));
            if (earlier is not null)
                throw new AltsException(earlier, error);
            throw;
        }
        finally
        {
            if (batch is not null)
                ArrayPool<byte>.Shared.Return(batch);
            Exit();
        }
    }

    /// <summary>Sends one last record, though the direction has failed for its user.</summary>
    public async Task SendLastAsync(ReadOnlyMemory<byte> payload, RecordSignal signal, CancellationToken cancellationToken)
    {
        await EnterAsync(synchronous: false, cancellationToken).ConfigureAwait(false);
        try
        {
            var frame = new byte[payload.Length + sealer.MaxOverhead];
            var length = sealer.Seal(payload.Span, signal, frame);
            await inner.SendAsync(frame.AsMemory(0, length), cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            Exit();
        }
    }

    protected override void Release() => sealer.Dispose();

    private int BatchLength(int dataLength, bool whole)
    {
        var frames = whole ? 1 : (dataLength / sealer.MaxPayloadLength) + 1L;
        var all = dataLength + (frames * sealer.MaxOverhead);
        return (int)(whole ? all : Math.Min(all, Math.Max(BatchSize, sealer.MaxPayloadLength + sealer.MaxOverhead)));
    }

    private int Seal(ref ReadOnlyMemory<byte> data, RecordSignal? signal, bool whole, byte[] batch)
    {
        int length = 0, records = 0;
        do
        {
            var count = whole ? data.Length : Math.Min(data.Length, sealer.MaxPayloadLength);
            if (count + sealer.MaxOverhead > batch.Length - length)
                break;

            length += sealer.Seal(data.Span[..count], signal, batch.AsSpan(length));
            data = data[count..];
            records++;
        }
        while (!data.IsEmpty);

        Telemetry.Sent(length, records);
        return length;
    }
}
