using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>
/// One connection, from dialling to its one close reason. It owns the handshake and the keys, and is the only place that
/// seals. It is always in one <see cref="IConnectionPhase"/>, which holds the data of that phase and handles its messages.
/// </summary>
internal sealed class ConnectionActor : UntypedActor, IWithTimers
{
    private IConnectionPhase _phase;
    private (CloseReason Reason, Exception? Fault)? _stopped;

    public ConnectionActor(ConnectionPlan plan)
    {
        (Plan, Cell) = (plan, Context);
        Audience = new Audience(Cell, plan.Owner);
        _phase = plan is IncomingPlan incoming ? new AcceptedPhase(this, incoming) : new DiallingPhase(this, (OutgoingPlan)plan);
    }

    public ITimerScheduler Timers { get; set; } = null!;

    public ConnectionPlan Plan { get; }

    public IUntypedActorContext Cell { get; }

    public Audience Audience { get; }

    /// <summary>The actor that subscribers talk to.</summary>
    public IActorRef Face => Plan.IsSupervised ? Plan.Owner : Cell.Self;

    /// <summary>The phase takes over before it starts, so that it cleans up after a start that throws.</summary>
    public void Enter(IConnectionPhase phase)
    {
        Timers.Cancel(nameof(Deadline));
        _phase = phase;
        phase.Start();
    }

    public void SetDeadline(TimeSpan wait) =>
        Timers.StartSingleTimer(nameof(Deadline), new Deadline(), wait > TimeSpan.Zero ? wait : TimeSpan.Zero);

    /// <summary>Keeps the first reason.</summary>
    public void Stop(CloseReason reason, Exception? fault = null)
    {
        _stopped ??= (reason, fault);
        Cell.Stop(Cell.Self);
    }

    /// <summary>A plug-in that throws here must not cost the owner its last message, nor the listener a slot.</summary>
    public void Release(IDisposable pluginState)
    {
        try
        {
            pluginState.Dispose();
        }
        catch (Exception error)
        {
            Plan.Engine.Reporter.DisposeFailed(Plan.Protocol.Name, error);
        }
    }

    /// <summary>Tells whoever asked for the connection that it never opened.</summary>
    public void FailConnect(CloseReason reason)
    {
        if (Plan is OutgoingPlan outgoing)
            Plan.Owner.Tell(new Alts.CommandFailed(outgoing.Connect, reason), Cell.Self);
    }

    protected override SupervisorStrategy SupervisorStrategy() => EngineServices.NeverRestart;

    // Not through the mailbox, where the listener's messages may already wait.
    protected override void PreStart() => OnReceive(new Start());

    protected override void PostRestart(Exception reason) =>
        throw new InvalidOperationException("A connection is never restarted.", reason);

    protected override void OnReceive(object message)
    {
        try
        {
            if (_stopped is null)
                Dispatch(message);
        }
        catch (Exception error)
        {
            // Caught here, and not by the supervisor, so that the owner learns the cause.
            Stop(CloseReason.From(error), error is AltsException ? null : error);
        }
    }

    /// <summary>The parser has stopped by now, so the last record is delivered and nothing else uses the opener.</summary>
    protected override void PostStop()
    {
        (Plan as IncomingPlan)?.Place.Dispose();
        var (reason, fault) = _stopped ?? (new(CloseCode.Stopped, "The connection's actor was stopped or killed."), null);
        _phase.Finish(reason, fault);
    }

    private void Dispatch(object message)
    {
        switch (message)
        {
            case Start:
                _phase.Start();
                break;
            case Alts.Abort:
                Audience.AddCloser(Sender);
                Stop(new CloseReason(CloseCode.Aborted, "This end aborted the connection."));
                break;
            case EndNow end:
                Stop(end.Reason);
                break;
            case Terminated stopped when stopped.ActorRef.Equals(Audience.Owner):
                var reason = new CloseReason(CloseCode.OwnerStopped, "The connection's owner stopped.");
                if (_phase is OpenPhase open)
                    open.OnOwnerStopped(reason);
                else
                    Stop(reason);
                break;
            default:
                if (!_phase.Receive(message))
                    Unhandled(message);
                break;
        }
    }

    private sealed record Start : EngineMessage;
}
