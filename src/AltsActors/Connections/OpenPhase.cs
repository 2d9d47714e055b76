using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>A connection with a session: it runs the writes, and carries out what its <see cref="CloseState"/> decides.</summary>
internal sealed class OpenPhase : IConnectionPhase
{
    /// <summary>How long a connection that ended with nothing to deliver waits for a Register that may be on its way.</summary>
    private static readonly TimeSpan RegisterGrace = TimeSpan.FromSeconds(1);

    /// <summary>How long a refused peer has to read why. The goodbye waits behind what the link already holds.</summary>
    private static readonly TimeSpan GoodbyeLinger = TimeSpan.FromSeconds(3);

    private readonly ConnectionActor _actor;
    private readonly Wire _wire;
    private readonly Session _session;
    private readonly ConnectionLink _link;
    private readonly Outbox _outbox;
    private CloseState _state = CloseState.Open;
    private Exception? _inputFault;
    private bool _droppedInput;

    public OpenPhase(ConnectionActor actor, Wire wire, Session session)
    {
        (_actor, _wire, _session) = (actor, wire, session);
        var self = actor.Cell.Self;
        var queue = new WriteQueue(Settings.WriteQueueSize, () => self.Tell(WritesWaiting.Instance, self));
        _link = new ConnectionLink(self, queue, session.Peer, session.Monitor)
        {
            Id = wire.Label.Id,
            CarriesPackets = session.Sealer.KeepsBoundaries,
        };
        _outbox = new Outbox(queue, session.Sealer, Plan.Engine.Buffers, wire.Socket, self, paced: Settings.CarriesMessages);
    }

    private ConnectionPlan Plan => _actor.Plan;

    private AltsSettings Settings => Plan.Settings;

    private IActorRef Sender => _actor.Cell.Sender;

    private TimeSpan Now => _actor.Cell.System.Scheduler.MonotonicClock;

    private TimeSpan UsualDue => Now + Settings.CloseTimeout;

    public void Start()
    {
        _session.Monitor?.Start(_link);
        _wire.Parser.Tell(new BeginRecords(_session.Opener, _session.Leftover.ToArray()));
        ConnectionMetrics.Opened(_link, Plan.Protocol.Name, Plan.Side);
        Plan.Engine.Reporter.Opened(_wire.Label, _session.Peer);
        Plan.Owner.Tell(new Alts.Connected(_wire.Socket.Remote, _wire.Socket.Local, _session.Peer)
        {
            Command = (Plan as OutgoingPlan)?.Connect,
            Link = _link,
        });
    }

    public bool Receive(object message) => OnWriting(message) || OnReading(message) || OnClosing(message);

    /// <summary>What was accepted is still sent: an owner often writes, closes and stops in one breath.</summary>
    public void OnOwnerStopped(CloseReason reason)
    {
        _wire.Parser.Tell(_actor.Audience.Remove(_actor.Audience.Owner));
        Apply(new CloseEvent.Requested(reason, UsualDue, KeepsReading: false));
    }

    public void Finish(CloseReason reason, Exception? fault)
    {
        reason = _state.Failure ?? reason;
        if (reason.Code == CloseCode.ConnectionLost && Plan.Engine.IsTerminating)
            reason = new CloseReason(CloseCode.Stopped, "The actor system terminated.");
        if (_state.Output is not OutputState.Gone)
            _wire.Reset();

        _outbox.FailAll(reason);
        _actor.Release(_session);
        (Plan as IncomingPlan)?.Slots.Release();
        ConnectionMetrics.Closed(_link, reason);
        Plan.Engine.Reporter.Closed(_wire.Label, _link.Peer, reason, _inputFault ?? fault, _link.Backlog);
        _actor.Audience.Tell(new Alts.Closed(reason), _actor.Cell.Self);
        _link.SetEnded(new ConnectionEnd(reason, _droppedInput));
    }

    private bool OnWriting(object message)
    {
        switch (message)
        {
            case WritesWaiting:
                break;
            case var _ when TcpLink.IsSent(message):
                _outbox.OnSent();
                break;
            case Alts.Write write:
                _outbox.Accept(write, Sender);
                break;
            case Alts.ResumeWriting:
                _outbox.Resume(Sender);
                return true;
            case CheckWrites when !_outbox.IsIdle && _outbox.Stalled >= Settings.WriteTimeout:
                _actor.Stop(
                    new CloseReason(CloseCode.WriteTimeout, $"The peer left a write unread for {Settings.WriteTimeout:c}."));
                return true;
            case CheckWrites:
                break;
            default:
                return TcpLink.IsDroppedWrite(message);
        }

        Flush();
        return true;
    }

    private bool OnReading(object message)
    {
        switch (message)
        {
            case ReadAck ack:
                if (ack.Apply())
                    _wire.Parser.Tell(ack);
                return true;
            case Alts.SubscriptionCommand subscribe:
                return OnReading(_actor.Audience.Add(subscribe));
            case AddSubscription add:
                _wire.Parser.Tell(add);
                var actions = Apply(new CloseEvent.Subscribed(add.KeepOpenOnPeerClosed, UsualDue));
                if (actions.HasFlag(CloseActions.TellNewcomerPeerClosed))
                    add.Subscription.Subscriber.Tell(Alts.PeerClosed.Instance, _actor.Face);
                return true;
            case AttachSink or SinkHasRoom:
                _wire.Parser.Tell(message);
                return true;
            case Alts.Unsubscribe unsubscribe:
                _wire.Parser.Tell(_actor.Audience.Remove(unsubscribe.Subscriber));
                return true;
            case Terminated stopped:
                _wire.Parser.Tell(_actor.Audience.Remove(stopped.ActorRef));
                return true;
            case CertificateRenewed renewed:
                Plan.Engine.Reporter.Renewed(_wire.Label, renewed.Peer);
                return true;
            case RenewalRefused refused:
                Plan.Engine.Reporter.RenewalRefused(_wire.Label, _link.Peer, refused.Reason);
                return true;
            default:
                return false;
        }
    }

    private bool OnClosing(object message)
    {
        switch (message)
        {
            case Alts.Close close:
                Close(close.Timeout, keepsReading: false);
                return true;
            case Alts.HalfClose close:
                Close(close.Timeout, keepsReading: true);
                return true;
            case InputEnded ended:
                _inputFault ??= ended.Fault;
                Apply(ended.Failure is { } failure ? new CloseEvent.Failed(failure)
                    : ended.SocketClosed ? new CloseEvent.SocketClosed()
                    : new CloseEvent.PeerFinished());
                Apply(ended is { Kept: 0, Heard: true }
                    ? new CloseEvent.Delivered(UsualDue)
                    : new CloseEvent.Unclaimed(ended.Kept));
                return true;
            case CutOff cutOff when Goodbye(cutOff.Reason) is null:
                _actor.Stop(cutOff.Reason);
                return true;
            case CutOff cutOff:
                Apply(new CloseEvent.Refused(cutOff.Reason, Now + GoodbyeLinger));
                return true;
            case SubscriberOverdue:
                Apply(new CloseEvent.NobodyCame(UsualDue));
                return true;
            case Deadline:
                Apply(new CloseEvent.Overdue(PartIsUseful: Settings.CarriesMessages));
                return true;
            default:
                // The handshake finished before the listener's word arrived.
                return message is DropHandshake;
        }
    }

    private void Close(TimeSpan? timeout, bool keepsReading)
    {
        _actor.Audience.AddCloser(Sender);
        var due = timeout == Timeout.InfiniteTimeSpan ? TimeSpan.MaxValue : Now + timeout ?? UsualDue;
        Apply(new CloseEvent.Requested(new(CloseCode.Closed, "This end closed the connection."), due, keepsReading));
    }

    private QueuedWrite? Goodbye(CloseReason reason) =>
        _session.Monitor?.Goodbye(reason.Code) is var (payload, signal) ? new(payload) { Signal = signal, IsUrgent = true }
        : _link.LastWords is { } words && !_outbox.IsInsideWrite ? new(words(reason)) { IsUrgent = true }
        : null;

    private CloseActions Apply(CloseEvent happened)
    {
        (_state, var actions) = _state.On(happened);
        if (actions.HasFlag(CloseActions.RefuseWrites))
            _outbox.Close();
        if (actions.HasFlag(CloseActions.SayGoodbye) && Goodbye(_state.Reason) is { } goodbye)
            _outbox.ReplaceQueue(goodbye);
        if (actions.HasFlag(CloseActions.DropInput))
        {
            _droppedInput |= _state.Input is not InputState.Announced;
            _wire.Parser.Tell(DiscardInput.Instance);
        }

        if (actions.HasFlag(CloseActions.MoveDeadline) && _state.Due != TimeSpan.MaxValue)
            _actor.SetDeadline(_state.Due - Now);
        if (actions.HasFlag(CloseActions.SendFin))
            _wire.EndOutput();
        if (actions.HasFlag(CloseActions.ResetSocket))
            _wire.Reset();
        if (actions.HasFlag(CloseActions.ReleaseSocket) && _state.Reason is var reason)
            _wire.Socket.Release(done: () => _link.End(reason));
        if (actions.HasFlag(CloseActions.AwaitSubscriber) && !Settings.WaitsForSubscriber)
        {
            var wait = _state.Input is InputState.Unclaimed { Records: > 0 } ? Settings.CloseTimeout : RegisterGrace;
            _actor.Timers.StartSingleTimer(nameof(SubscriberOverdue), new SubscriberOverdue(), wait);
        }

        if (actions.HasFlag(CloseActions.TellAllPeerClosed))
            _actor.Audience.Tell(Alts.PeerClosed.Instance, _actor.Cell.Self);
        if (actions.HasFlag(CloseActions.Stop))
            _actor.Stop(_state.Reason);
        else if (actions.HasFlag(CloseActions.RefuseWrites))
            Flush();
        return actions;
    }

    private void Flush()
    {
        if (_state.Output is OutputState.Finished or OutputState.Gone)
            return;

        if (_state.Output is OutputState.Flushing)
            _outbox.StopPacing();
        _outbox.Flush();
        if (_outbox.IsIdle)
        {
            if (_state.Output is OutputState.Flushing)
                Apply(new CloseEvent.Flushed());
        }
        else if (Settings.WriteTimeout != Timeout.InfiniteTimeSpan && !_actor.Timers.IsTimerActive(nameof(CheckWrites)))
        {
            // One timer serves a whole run of writes, so a busy connection does not set one for each batch.
            var left = Settings.WriteTimeout - _outbox.Stalled;
            _actor.Timers.StartSingleTimer(nameof(CheckWrites), new CheckWrites(), left > TimeSpan.Zero ? left : TimeSpan.Zero);
        }
    }

    private sealed record CheckWrites : EngineMessage;

    private sealed record SubscriberOverdue : EngineMessage;
}
