using System.Net;
using Akka.Actor;
using Akka.Event;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>Accepts connections within limits, and binds again if Akka.IO loses the socket.</summary>
internal sealed class ListenerActor(EngineServices engine, Alts.Bind bind, IActorRef commander) : UntypedActor, IWithTimers
{
    private static readonly TimeSpan FirstRebindDelay = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestRebindDelay = TimeSpan.FromSeconds(5);

    private readonly ILoggingAdapter _log = Context.GetLogger();
    private readonly AltsSettings _settings = bind.Settings ?? engine.Settings;
    private readonly HandshakeLimit _handshakes = new((bind.Settings ?? engine.Settings).MaxPendingHandshakes);
    private readonly ConnectionSlots _slots = new((bind.Settings ?? engine.Settings).MaxConnections);
    private readonly List<UnhandledMessage> _missedAccepts = [];
    private IPEndPoint? _address;
    private IActorRef? _tcpListener;
    private TimeSpan _rebindDelay = FirstRebindDelay;
    private int _connections;

    // Null until an Unbind arrives or the handler stops.
    private List<IActorRef>? _unbinders;

    public ITimerScheduler Timers { get; set; } = null!;

    protected override SupervisorStrategy SupervisorStrategy() => EngineServices.NeverRestart;

    protected override void PreStart()
    {
        Context.Watch(bind.Handler);
        Bind();
    }

    protected override void PostStop()
    {
        bind.OnListening?.Invoke(false);
        _unbinders?.ForEach(unbinder => unbinder.Tell(Alts.Unbound.Instance, Self));
    }

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Terminated stopped:
                OnStopped(stopped.ActorRef);
                break;
            case Alts.Unbind:
                Drain().Add(Sender);
                break;
            case Rebind:
                Bind();
                break;
            case UnhandledMessage missed:
                if (_tcpListener is null && AkkaInternals.IsAccept(missed.Message))
                    _missedAccepts.Add(missed);
                break;
            default:
                if (TcpOpening.AsConnected(message, Sender) is { } socket)
                    Accept(socket);
                else if (TcpOpening.AsBound(message) is { } address)
                    OnBound(address);
                else if (TcpOpening.AsFailure(message) is { } cause)
                    OnBindFailed(cause);
                break;
        }
    }

    private void Bind()
    {
        // Akka.IO starts accepting before it can handle an accept. One that it drops would cost an accept loop for good.
        Context.System.EventStream.Subscribe(Self, typeof(UnhandledMessage));
        TcpOpening.Bind(engine.Tcp, Context, _address ?? bind.LocalAddress, _settings);
    }

    private void OnBound(IPEndPoint address)
    {
        _tcpListener = Context.Watch(Sender);
        Context.System.EventStream.Unsubscribe(Self);
        foreach (var missed in _missedAccepts.Where(missed => missed.Recipient.Equals(_tcpListener)))
            _tcpListener.Tell(missed.Message);
        _missedAccepts.Clear();

        bind.OnListening?.Invoke(_unbinders is null);
        if (_address is null)
            commander.Tell(new Alts.Bound(address));
        else
            _log.Info("Listening on {Address} again.", address);

        (_address, _rebindDelay) = (address, FirstRebindDelay);
        UnbindIfDrained();
    }

    private void OnBindFailed(string cause)
    {
        _missedAccepts.Clear();
        if (_address is null)
        {
            var reason = new CloseReason(CloseCode.BindFailed, $"Could not listen on {bind.LocalAddress}: {cause}.");
            commander.Tell(new Alts.CommandFailed(bind, reason));
            Context.Stop(Self);
            return;
        }

        _rebindDelay = _rebindDelay * 2 < LongestRebindDelay ? _rebindDelay * 2 : LongestRebindDelay;
        ScheduleRebind(cause);
    }

    private void ScheduleRebind(string cause)
    {
        _log.Warning("Not listening on {Address}: {Cause}. Binding again in {Delay:c}.", _address, cause, _rebindDelay);
        Timers.StartSingleTimer(nameof(Rebind), new Rebind(), _rebindDelay);
    }

    private void Accept(TcpLink socket)
    {
        if (_unbinders is not null)
        {
            socket.Abort(Self);
            return;
        }

        var place = _handshakes.Enter();
        var plan = new IncomingPlan(engine, bind, socket, place, _slots);
        var connection = Context.Watch(Context.ActorOf(_settings.Place(Props.Create<ConnectionActor>(plan))));
        place.WhenDisplaced(reason => connection.Tell(new DropHandshake(reason), ActorRefs.NoSender));
        _connections++;
    }

    private void OnStopped(IActorRef actor)
    {
        if (actor.Equals(bind.Handler))
        {
            Drain();
            return;
        }

        if (actor.Equals(_tcpListener))
        {
            _tcpListener = null;
            bind.OnListening?.Invoke(false);
            if (_unbinders is null && !engine.IsTerminating)
                ScheduleRebind("Akka.IO's listener stopped");
        }
        else
        {
            _connections--;
        }

        UnbindIfDrained();
    }

    /// <summary>Accepted sockets are children of Akka.IO's listener, which would reset them: so close them first.</summary>
    private List<IActorRef> Drain()
    {
        if (_unbinders is not null)
            return _unbinders;

        _unbinders = [];
        Timers.CancelAll();
        bind.OnListening?.Invoke(false);
        var stopping = new DropHandshake(new CloseReason(CloseCode.Stopped, "The listener is unbinding."));
        foreach (var connection in Context.GetChildren())
        {
            connection.Tell(stopping);
            connection.Tell(Alts.Close.Instance, ActorRefs.NoSender);
        }

        UnbindIfDrained();
        return _unbinders;
    }

    private void UnbindIfDrained()
    {
        if (_unbinders is null || _connections > 0)
            return;

        if (_tcpListener is not null)
            TcpOpening.Unbind(_tcpListener, Self);
        else if (_address is not null)
            Context.Stop(Self);
    }

    private sealed record Rebind : EngineMessage;
}
