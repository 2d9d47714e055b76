using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>
/// Runs a handshake's steps for the connection actor: inline when they finish at once, else through its mailbox.
/// </summary>
internal sealed class HandshakeDriver(HandshakeRun run, IActorRef connection) : IDisposable
{
    private readonly CancellationTokenSource _abandoned = new();
    private Task<HandshakeStep>? _pending;

    public HandshakeRun Run => run;

    /// <summary>Null if the step is still running; a <see cref="StepDone"/> then follows.</summary>
    public HandshakeStep? Advance(ReadOnlyMemory<byte> input)
    {
        var step = run.AdvanceAsync(input, _abandoned.Token);
        if (step.IsCompleted)
            return step.Result;

        _pending = step.AsTask();
        _pending.PipeTo(connection, success: _ => new StepDone(), failure: _ => new StepDone());
        return null;
    }

    public HandshakeStep TakeStep()
    {
        var step = _pending!.GetAwaiter().GetResult();
        _pending = null;
        return step;
    }

    public ReadOnlyMemory<byte> GetRefusal(CloseReason reason) => _pending is null ? run.GetRefusal(reason) : default;

    public void Dispose()
    {
        if (_pending is null)
        {
            Release();
            return;
        }

        // The step may yet produce a session that nobody will take.
        _ = _abandoned.CancelAsync();
        _ = _pending.ContinueWith(
            step =>
            {
                if (step.IsCompletedSuccessfully)
                    step.Result.Session?.Dispose();
                Release();
            },
            TaskScheduler.Default);
    }

    private void Release()
    {
        run.Dispose();
        _abandoned.Dispose();
    }

    internal sealed record StepDone : EngineMessage;
}
