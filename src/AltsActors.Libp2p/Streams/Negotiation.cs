using System.Buffers;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>Runs multistream-select over a stream, within a deadline.</summary>
internal sealed class Negotiation(TimeSpan timeout, TimeProvider time)
{
    public TimeSpan Timeout => timeout;

    public Task<string> RunAsync(Stream stream, MultistreamSelect selection, CancellationToken cancellationToken) =>
        WithinDeadlineAsync(token => SelectAsync(stream, selection, token), cancellationToken);

    public async Task<T> WithinDeadlineAsync<T>(Func<CancellationToken, Task<T>> step, CancellationToken cancellationToken)
    {
        using var deadline = new CancellationTokenSource(timeout, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancellationToken);
        try
        {
            return await step(either.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var detail = $"The peer did not answer in {timeout.TotalSeconds} s.";
            throw new AltsException(new CloseReason(CloseCode.HandshakeTimeout, detail)
            {
                Remedy = $"Check that it runs {YamuxSession.ProtocolId}. On a slow link, pass a longer timeout.",
            });
        }
    }

    private static async Task<string> SelectAsync(Stream stream, MultistreamSelect selection, CancellationToken cancellationToken)
    {
        using var input = new ByteQueue(ArrayPool<byte>.Shared);
        var output = new ArrayBufferWriter<byte>();

        // A byte at a time, so that what follows the agreement stays in the stream. Both kinds of stream are buffered.
        for (var next = new byte[1]; ; input.Append(next))
        {
            var agreed = selection.Advance(input, output);
            if (output.WrittenCount > 0)
            {
                await stream.WriteAsync(output.WrittenMemory, cancellationToken).ConfigureAwait(false);
                await stream.FlushAsync(cancellationToken).ConfigureAwait(false);
                output.ResetWrittenCount();
            }

            if (agreed is not null)
                return agreed;
            if (await stream.ReadAsync(next, cancellationToken).ConfigureAwait(false) == 0)
                throw new AltsException(CloseCode.HandshakeInterrupted, "The peer closed before a protocol was agreed.");
        }
    }
}
