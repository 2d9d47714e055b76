using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>
/// One connection, from dialling to its one close reason. It owns the handshake and the keys, and is the only place that
/// seals. This part holds what all states share; the others hold the opening, the open state and the closing.
/// </summary>
internal sealed partial class ConnectionActor(ConnectionPlan plan) : UntypedActor, IWithTimers
{
    private const string DeadlineTimer = "deadline";

    private Audience _audience = null!;
    private UntypedReceive _state = null!;
    private TcpLink? _socket;
    private IActorRef _parser = ActorRefs.Nobody;
    private bool _socketReleased;
    private bool _stopping;
    private CloseReason? _reason;
    private Exception? _fault;

    public ITimerScheduler Timers { get; set; } = null!;

    private AltsSettings Settings => plan.Settings;

    /// <summary>The actor that subscribers talk to.</summary>
    private IActorRef Face => plan.IsSupervised ? plan.Owner : Self;

    protected override SupervisorStrategy SupervisorStrategy() => AltsEngine.NeverRestart;

    protected override void PreStart()
    {
        _audience = new Audience(Context, plan.Owner);
        _state = Dialling;

        // Not through the mailbox, where the listener's messages may already wait.
        OnReceive(new Start());
    }

    protected override void PostRestart(Exception reason) =>
        throw new InvalidOperationException("A connection is never restarted.", reason);

    protected override void OnReceive(object message)
    {
        try
        {
            if (!_stopping && !HandleInAnyState(message))
                _state(message);
        }
        catch (Exception error)
        {
            // Caught here, and not by the supervisor, so that the owner learns the cause.
            _fault = error is AltsException ? null : error;
            Stop(CloseReason.From(error));
        }
    }

    /// <summary>The parser has stopped by now, so the last record is delivered and nothing else uses the opener.</summary>
    protected override void PostStop()
    {
        var reason = _reason ?? new CloseReason(CloseCode.Stopped, "The connection's actor was stopped or killed.");
        if (reason.Code == CloseCode.ConnectionLost && plan.Engine.IsTerminating)
            reason = new CloseReason(CloseCode.Stopped, "The actor system terminated.");

        ResetSocket();
        if (_open is null)
            ReportNeverOpened(reason);
        else
            ReportClosed(_open, reason);
    }

    private bool HandleInAnyState(object message)
    {
        switch (message)
        {
            case Alts.Abort:
                _audience.AddCloser(Sender);
                Stop(new CloseReason(CloseCode.Aborted, "This end aborted the connection."));
                return true;
            case EndNow end:
                Stop(end.Reason);
                return true;
            case Terminated stopped when stopped.ActorRef.Equals(_parser):
                Stop(new CloseReason(CloseCode.InternalError, "The connection's frame parser stopped."));
                return true;
            case Terminated stopped when stopped.ActorRef.Equals(_audience.Owner):
                OnOwnerStopped();
                return true;
            default:
                return false;
        }
    }

    private void OnOwnerStopped()
    {
        var reason = new CloseReason(CloseCode.OwnerStopped, "The connection's owner stopped.");
        if (_open is null)
        {
            Stop(reason);
            return;
        }

        // What was accepted is still sent: an owner often writes, closes and stops in one breath.
        _parser.Tell(_audience.Remove(_audience.Owner));
        BeginClose(_open, reason, Settings.CloseTimeout, discardInput: true);
    }

    private void SetDeadline(TimeSpan wait) =>
        Timers.StartSingleTimer(DeadlineTimer, new Deadline(), wait > TimeSpan.Zero ? wait : TimeSpan.Zero);

    private void ResetSocket()
    {
        if (!_socketReleased)
            _socket?.Abort(_parser);
        _socketReleased = true;
    }

    /// <summary>A plug-in that throws here must not cost the owner its last message, nor the listener a slot.</summary>
    private void Release(IDisposable? pluginState)
    {
        try
        {
            pluginState?.Dispose();
        }
        catch (Exception error)
        {
            plan.Engine.Reporter.DisposeFailed(plan.Protocol.Name, error);
        }
    }

    /// <summary>Keeps the first reason.</summary>
    private void Stop(CloseReason reason)
    {
        _reason ??= reason;
        _stopping = true;
        _open?.Outbox.Queue.Close();
        Context.Stop(Self);
    }

    private sealed record Start : EngineMessage;

    private sealed record Deadline : EngineMessage;
}
