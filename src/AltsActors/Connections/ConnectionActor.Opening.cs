using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

internal sealed partial class ConnectionActor
{
    /// <summary>How long a refused peer has to read why. Closing on its unread input would reset the socket instead.</summary>
    private static readonly TimeSpan RefusalLinger = TimeSpan.FromSeconds(1);

    /// <summary>Lets Akka.IO's own timeout, which says more, come first.</summary>
    private static readonly TimeSpan DialSlack = TimeSpan.FromMilliseconds(250);

    private Dialer? _dialer;
    private HandshakeDriver? _handshake;
    private TimeSpan _handshakeLimit;
    private bool _spoken;
    private bool _failureReported;

    private void Dialling(object message)
    {
        switch (message)
        {
            case Start when plan.Connect is { } connect:
                var timeout = connect.Deadline < Settings.ConnectionTimeout ? connect.Deadline.Value : Settings.ConnectionTimeout;
                _dialer = new Dialer(Context, connect.RemoteAddress, Settings, timeout);
                _dialer.Start();
                SetDeadline(timeout + DialSlack);
                break;
            case Start:
                BeginHandshake(plan.Accepted!);
                break;
            case Deadline:
                Stop(_dialer!.TimedOut());
                break;
            default:
                if (TcpOpening.AsConnected(message, Sender, _dialer?.Dialled) is { } socket)
                    BeginHandshake(socket);
                else if (_dialer?.Receive(message) is { } failure)
                    Stop(failure);
                break;
        }
    }

    private void BeginHandshake(TcpLink socket)
    {
        _socket = socket;
        _parser = Context.Watch(Context.ActorOf(Settings.Place(Props.Create<FrameParserActor>(socket, plan, Face)), "parser"));
        socket.Register(_parser);

        var left = plan.Connect?.Deadline - _dialer?.Elapsed;
        _handshakeLimit = left < Settings.HandshakeTimeout ? left.Value : Settings.HandshakeTimeout;
        SetDeadline(_handshakeLimit);

        var context = new HandshakeContext(plan.Side) { TargetHost = _dialer?.Host };
        _handshake = new HandshakeDriver(new HandshakeRun(plan.Protocol, context, socket.Remote.ToString()), Self);
        _dialer = null;
        _state = Handshaking;
        if (plan.Slots is { IsFull: true })
            Refuse(plan.Slots.Refusal);
        else
            OnStep(_handshake.Advance(default));
    }

    private void Handshaking(object message)
    {
        switch (message)
        {
            case HandshakeBytes received:
                OnStep(_handshake!.Advance(received.Bytes));
                break;
            case HandshakeDriver.StepDone:
                OnStep(_handshake!.TakeStep());
                break;
            case InputEnded:
                Stop(_handshake!.Run.PeerLeft());
                break;
            case Deadline:
                Refuse(_handshake!.Run.TimedOut(_handshakeLimit));
                break;
            case DropHandshake drop:
                _socket!.SendUnacknowledged(_handshake!.GetRefusal(drop.Reason), Self);
                _socket.Close(_parser, Context.System.Scheduler, RefusalLinger);
                _socketReleased = true;
                Stop(drop.Reason);
                break;
        }
    }

    private void OnStep(HandshakeStep? finished)
    {
        if (finished is not { } step)
            return;

        if (step.Failure is { } failure)
        {
            Refuse(failure, step.Output);
        }
        else if (step.Session is { } session)
        {
            Complete(session, step.Output);
        }
        else
        {
            _socket!.SendUnacknowledged(step.Output, Self);
            _socket.Read();
            if (plan.Side == Side.Server && !step.Output.IsEmpty && !_spoken)
            {
                _spoken = true;
                Context.Parent.Tell(new HandshakeProgressed(Finished: false));
            }
        }
    }

    private void Complete(Session session, ReadOnlyMemory<byte> output)
    {
        if (plan.Slots is { } slots && !slots.TryTake())
        {
            session.Dispose();
            Refuse(slots.Refusal);
            return;
        }

        _socket!.SendUnacknowledged(output, Self);
        if (plan.Side == Side.Server)
            Context.Parent.Tell(new HandshakeProgressed(Finished: true));

        Timers.Cancel(DeadlineTimer);
        BeginSession(session);
        _handshake!.Run.Succeeded(session.Peer);
        Release(_handshake);
        _handshake = null;
    }

    private void Refuse(CloseReason reason) => Refuse(reason, _handshake!.GetRefusal(reason));

    private void Refuse(CloseReason reason, ReadOnlyMemory<byte> output)
    {
        _reason = reason;
        _socket!.SendUnacknowledged(output, Self);
        _parser.Tell(DiscardInput.Instance);
        _socket.Read();
        _socket.EndOutput(_parser);
        ReportNeverOpened(reason);
        SetDeadline(RefusalLinger);
        _state = Refusing;
    }

    private void Refusing(object message)
    {
        _socketReleased |= message is InputEnded { SocketClosed: true };
        if (message is HandshakeBytes)
            _socket!.Read();
        else if (message is InputEnded { SocketClosed: false })
            _socket!.EndOutput(_parser);
        else if (message is InputEnded or Deadline or DropHandshake)
            Stop(_reason!);
    }

    private void ReportNeverOpened(CloseReason reason)
    {
        if (_failureReported)
            return;

        _failureReported = true;
        if (_socket is not null)
            plan.Engine.Reporter.HandshakeFailed(plan.Side, _socket.Remote, reason, _fault ?? _handshake?.Run.Fault);
        else
            plan.Accepted?.Abort(ActorRefs.Nobody);

        _handshake?.Run.Failed(reason);
        Release(_handshake);
        _handshake = null;
        if (plan.Connect is { } connect)
            plan.Owner.Tell(new Alts.CommandFailed(connect, reason), Self);
    }
}
