using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>
/// Stands in for a run of connections to one address. Each is a new actor with a new handshake: no key, record or write
/// passes from one to the next.
/// </summary>
internal sealed class ReconnectingActor(EngineServices engine, Alts.KeepConnected command, IActorRef owner)
    : UntypedActor, IWithTimers
{
    private readonly RelayedCommands _relayed = new();
    private Audience _audience = null!;
    private IActorRef? _connection;
    private Alts.Connected? _connected;
    private TimeSpan _connectedAt;
    private int _attempt;
    private bool _closing;
    private CloseReason? _reason;

    public ITimerScheduler Timers { get; set; } = null!;

    private static TimeSpan Now => Context.System.Scheduler.MonotonicClock;

    private static CloseReason Down => new(CloseCode.NotConnected, "The connection is down, and no write is kept for the next.")
    {
        Remedy = "Write again after Connected.",
    };

    protected override SupervisorStrategy SupervisorStrategy() => EngineServices.NeverRestart;

    protected override void PreStart()
    {
        _audience = new Audience(Context, owner);
        Dial();
    }

    protected override void PostStop()
    {
        var reason = _reason ?? new CloseReason(CloseCode.Stopped, "The connection's actor was stopped or killed.");
        _relayed.FailAll(reason, Self);
        _audience.Tell(new Alts.Closed(reason), Self);
    }

    protected override void OnReceive(object message)
    {
        if (Sender.Equals(_connection) && message is not Terminated)
            FromConnection(message);
        else
            FromUser(message);
    }

    private void FromConnection(object message)
    {
        switch (message)
        {
            case Alts.Connected connected:
                (_connected, _connectedAt) = (connected, Now);
                _audience.Tell(connected, Self);
                foreach (var subscription in _audience.Subscriptions)
                    _connection.Tell(new AddSubscription(subscription, _audience.KeepOpenOnPeerClosed));
                break;
            case Alts.PeerClosed peerClosed:
                _audience.Tell(peerClosed, Self);
                break;
            case Alts.CommandFailed { Command: Alts.Connect } failed:
                OnDown(failed.Reason);
                break;
            case Alts.Closed closed:
                OnDown(closed.Reason);
                break;
            default:
                _relayed.Answer(message, Self);
                break;
        }
    }

    private void FromUser(object message)
    {
        switch (message)
        {
            case Alts.Write or Alts.ResumeWriting when _connected is null:
                Sender.Tell(new Alts.CommandFailed((Alts.Command)message, Down));
                break;
            case Alts.Write or Alts.ResumeWriting:
                _connection.Tell(_relayed.Track((Alts.Command)message, Sender));
                break;
            case ReadAck ack:
                ack.Apply();
                TellIfUp(ack);
                break;
            case Alts.SubscriptionCommand subscribe:
                if (_connected is not null && !_audience.Includes(subscribe.Subscriber))
                    subscribe.Subscriber.Tell(_connected);
                TellIfUp(_audience.Add(subscribe));
                break;
            case Alts.Unsubscribe unsubscribe:
                TellIfUp(_audience.Remove(unsubscribe.Subscriber));
                break;
            case Terminated stopped:
                TellIfUp(_audience.Remove(stopped.ActorRef));
                if (stopped.ActorRef.Equals(_audience.Owner))
                    Close(Alts.Close.Instance, new CloseReason(CloseCode.OwnerStopped, "The connection's owner stopped."));
                break;
            case Alts.Close or Alts.HalfClose or Alts.Abort:
                _audience.AddCloser(Sender);
                var code = message is Alts.Abort ? CloseCode.Aborted : CloseCode.Closed;
                Close(message, new CloseReason(code, "This end closed the connection."));
                break;
            case Retry:
                Dial();
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void TellIfUp(object message)
    {
        if (_connected is not null)
            _connection.Tell(message);
    }

    private void Dial()
    {
        var plan = new OutgoingPlan(engine, command.Connect, Self) { IsSupervised = true };
        _audience.Tell(new Alts.Connecting(++_attempt), Self);
        _connection = Context.ActorOf(plan.Settings.Place(Props.Create<ConnectionActor>(plan)));
    }

    private void Close(object how, CloseReason reason)
    {
        _reason ??= reason;
        _closing = true;
        if (_connected is null)
            Context.Stop(Self);
        else
            _connection.Tell(how);
    }

    private void OnDown(CloseReason reason)
    {
        if (_connected is not null && Now - _connectedAt >= command.MaxBackoff)
            _attempt = 0;

        (_connection, _connected) = (null, null);
        _relayed.FailAll(reason.IsError ? reason : Down, Self);
        if (_closing || (reason.IsPermanent && !command.RetryRefusals))
        {
            _reason = reason.IsError ? reason : _reason;
            Context.Stop(Self);
            return;
        }

        var wait = Backoff.After(Math.Max(_attempt, 1), command.MinBackoff, command.MaxBackoff, Random.Shared.NextDouble());
        _audience.Tell(new Alts.Disconnected(reason, wait), Self);
        Timers.StartSingleTimer(nameof(Retry), new Retry(), wait);
    }

    private sealed record Retry : EngineMessage;
}
