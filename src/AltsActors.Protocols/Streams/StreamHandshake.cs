using System.Buffers;

namespace AltsActors.Protocols;

/// <summary>Runs a handshake over a stream, within a deadline.</summary>
internal static class StreamHandshake
{
    private const int ReadSize = 4096;
    private static readonly TimeSpan RefusalTimeout = TimeSpan.FromSeconds(1);

    public static async Task<Session> RunAsync(
        Stream inner,
        ConnectionProtocol protocol,
        HandshakeContext context,
        TimeSpan timeout,
        CancellationToken cancellationToken)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(timeout);
        using var run = new HandshakeRun(protocol, context, remoteAddress: null);
        var buffer = ArrayPool<byte>.Shared.Rent(ReadSize);
        HandshakeStep step = default;
        try
        {
            step = await run.AdvanceAsync(default, deadline.Token).ConfigureAwait(false);
            while (step.Failure is null)
            {
                await SendAsync(inner, step.Output, deadline.Token).ConfigureAwait(false);
                if (step.Session is { } session)
                {
                    run.Succeeded(session.Peer);
                    return session;
                }

                var count = await inner.ReadAsync(buffer, deadline.Token).ConfigureAwait(false);
                step = count == 0
                    ? HandshakeStep.Fail(run.PeerLeft())
                    : await run.AdvanceAsync(buffer.AsMemory(0, count), deadline.Token).ConfigureAwait(false);
            }
        }
        catch (Exception error)
        {
            step.Session?.Dispose();
            cancellationToken.ThrowIfCancellationRequested();
            if (error is not (OperationCanceledException or IOException))
                throw;

            var reason = deadline.IsCancellationRequested ? run.TimedOut(timeout) : run.PeerLeft();
            step = HandshakeStep.Fail(reason, step.Session is null ? run.GetRefusal(reason) : default);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }

        run.Failed(step.Failure!);
        await TrySendRefusalAsync(inner, step.Output).ConfigureAwait(false);
        throw new AltsException(step.Failure!, run.Fault);
    }

    private static async Task SendAsync(Stream inner, ReadOnlyMemory<byte> output, CancellationToken cancellationToken)
    {
        if (output.IsEmpty)
            return;
        await inner.WriteAsync(output, cancellationToken).ConfigureAwait(false);
        await inner.FlushAsync(cancellationToken).ConfigureAwait(false);
    }

    private static async Task TrySendRefusalAsync(Stream inner, ReadOnlyMemory<byte> refusal)
    {
        using var deadline = new CancellationTokenSource(RefusalTimeout);
        try
        {
            await SendAsync(inner, refusal, deadline.Token).ConfigureAwait(false);
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            // The refusal is the error to report, whether or not the peer stayed to hear it.
        }
    }
}
