using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>Runs a handshake's steps on the workers, one at a time, and reports each through the connection's mailbox.</summary>
internal sealed class HandshakeDriver(HandshakeRun run, HandshakeWorkers workers, IActorRef connection) : IDisposable
{
    private readonly CancellationTokenSource _abandoned = new();
    private Task<HandshakeStep>? _pending;

    // True while a step waits for a worker. Whoever clears it, the worker or a refusal, may use the handshake.
    private bool _queued;

    public HandshakeRun Run => run;

    /// <summary>A <see cref="StepDone"/> follows.</summary>
    public void Advance(ReadOnlyMemory<byte> input)
    {
        var abandoned = _abandoned.Token;
        _queued = true;
        Await(workers.Run(
            async () => TryDequeue() ? await run.AdvanceAsync(input, abandoned).ConfigureAwait(false) : default,
            run.IsUnanswered));
    }

    /// <summary>A server's call without input, which is cheap. Null if it waits; a <see cref="StepDone"/> then follows.</summary>
    public HandshakeStep? Greet()
    {
        var step = run.AdvanceAsync(default, _abandoned.Token);
        if (step.IsCompleted)
            return step.Result;

        Await(step.AsTask());
        return null;
    }

    public HandshakeStep TakeStep()
    {
        var step = _pending!.GetAwaiter().GetResult();
        _pending = null;
        return step;
    }

    public ReadOnlyMemory<byte> GetRefusal(CloseReason reason) => TryTakeBack() ? run.GetRefusal(reason) : default;

    public void Dispose()
    {
        if (TryTakeBack())
        {
            Release();
            return;
        }

        // The step may yet produce a session that nobody will take.
        _ = _abandoned.CancelAsync();
        _ = _pending!.ContinueWith(
            step =>
            {
                if (step.IsCompletedSuccessfully)
                    step.Result.Session?.Dispose();
                Release();
            },
            TaskScheduler.Default);
    }

    private bool TryDequeue() => Interlocked.Exchange(ref _queued, false);

    /// <summary>Withdraws a step that has not begun. False while one runs, or its result waits.</summary>
    private bool TryTakeBack()
    {
        if (TryDequeue())
            _pending = null;
        return _pending is null;
    }

    private void Await(Task<HandshakeStep> step)
    {
        _pending = step;
        step.PipeTo(connection, success: _ => new StepDone(), failure: _ => new StepDone());
    }

    private void Release()
    {
        run.Dispose();
        _abandoned.Dispose();
    }

    internal sealed record StepDone : EngineMessage;
}
