using System.Buffers;

namespace AltsActors.Protocols;

/// <summary>Carries a <see cref="HandshakeRun"/>'s bytes over a stream.</summary>
internal static class StreamHandshake
{
    private const int ReadSize = 4096;

    public static async Task<Session> RunAsync(
        Stream inner,
        ConnectionProtocol protocol,
        HandshakeContext context,
        TimeSpan timeout,
        HandshakeLimit? limit,
        CancellationToken cancellationToken)
    {
        using var unwanted = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(unwanted.Token);
        deadline.CancelAfter(timeout);
        using var place = limit?.Enter();
        place?.WhenDisplaced(reason => _ = unwanted.CancelAsync());
        using var run = new HandshakeRun(protocol, context, remoteAddress: null, place);
        var buffer = ArrayPool<byte>.Shared.Rent(ReadSize);
        HandshakeStep step = default;
        try
        {
            step = await run.AdvanceAsync(default, deadline.Token).ConfigureAwait(false);
            while (step.Failure is null)
            {
                await inner.SendAsync(step.Output, deadline.Token).ConfigureAwait(false);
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

            var reason = place?.Displaced ?? (deadline.IsCancellationRequested ? run.TimedOut(timeout) : run.PeerLeft());
            step = HandshakeStep.Fail(reason, step.Session is null ? run.GetRefusal(reason) : default);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }

        run.Failed(step.Failure!);
        if (!step.Output.IsEmpty)
            await RefuseAsync(inner, step.Output, unwanted.Token).ConfigureAwait(false);
        throw new AltsException(step.Failure!, run.Fault);
    }

    /// <summary>A handshake that must make room still says why, but does not stay for the peer to leave.</summary>
    private static async Task RefuseAsync(Stream inner, ReadOnlyMemory<byte> refusal, CancellationToken unwanted)
    {
        using var linger = new CancellationTokenSource(HandshakeRun.RefusalLinger);
        try
        {
            await inner.SendAsync(refusal, linger.Token).ConfigureAwait(false);
            using var leave = unwanted.Register(linger.Cancel);
            inner.TryEndOutput();
            await inner.CopyToAsync(Stream.Null, ReadSize, linger.Token).ConfigureAwait(false);
        }
        catch (Exception error) when (InnerStream.IsEnd(error))
        {
            // The refusal is the error to report, whether or not the peer stayed to hear it.
        }
    }
}
