using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

internal sealed partial class ConnectionActor
{
    private const string WriteTimer = "write";
    private const string SubscriberTimer = "subscriber";

    /// <summary>How long a connection that ended with nothing to deliver waits for a Register that may be on its way.</summary>
    private static readonly TimeSpan RegisterGrace = TimeSpan.FromSeconds(1);

    private OpenConnection? _open;

    private void BeginSession(Session session)
    {
        var self = Self;
        var queue = new WriteQueue(Settings.WriteQueueSize, () => self.Tell(WritesWaiting.Instance, self));
        var link = new DirectLink(self, queue, session.Peer, session.Monitor);
        var open = _open = new OpenConnection(session, link, new Outbox(queue, session.Sealer, plan.Engine.Buffers, _socket!, self));
        _state = message => Open(open, message);

        session.Monitor?.Start(link);
        _parser.Tell(new BeginRecords(session.Opener, session.Leftover.ToArray()));
        ConnectionMetrics.Opened(link, plan.Protocol.Name, plan.Side);
        plan.Engine.Reporter.Opened(plan.Side, _socket!.Remote, session.Peer);
        plan.Owner.Tell(new Alts.Connected(_socket.Remote, _socket.Local, session.Peer) { Command = plan.Connect, Link = link });
    }

    private void Open(OpenConnection open, object message)
    {
        switch (message)
        {
            case WritesWaiting:
                Flush(open);
                break;
            case var _ when TcpLink.IsSent(message):
                open.Outbox.OnSent();
                Flush(open);
                break;
            case Alts.Write write:
                open.Outbox.Accept(write, Sender);
                Flush(open);
                break;
            case Alts.ResumeWriting:
                open.Outbox.Resume(Sender);
                break;
            case ReadAck ack:
                if (ack.Apply())
                    _parser.Tell(ack);
                break;
            case CheckWrites:
                CheckWriteProgress(open);
                break;
            case CertificateRenewed renewed:
                plan.Engine.Reporter.Renewed(plan.Side, _socket!.Remote, renewed.Peer);
                break;
            default:
                if (!HandleSubscription(open, message) && !HandleEnding(open, message) && !TcpLink.IsDroppedWrite(message))
                    Unhandled(message);
                break;
        }
    }

    private bool HandleSubscription(OpenConnection open, object message)
    {
        switch (message)
        {
            case Alts.SubscriptionCommand subscribe:
                return HandleSubscription(open, _audience.Add(subscribe));
            case AddSubscription add:
                open.KeepOpenOnPeerClosed = add.KeepOpenOnPeerClosed;
                _parser.Tell(add);
                return true;
            case AttachSink:
                _parser.Tell(message);
                return true;
            case Alts.Unsubscribe unsubscribe:
                _parser.Tell(_audience.Remove(unsubscribe.Subscriber));
                return true;
            case Terminated stopped:
                _parser.Tell(_audience.Remove(stopped.ActorRef));
                return true;
            default:
                return false;
        }
    }

    private bool HandleEnding(OpenConnection open, object message)
    {
        switch (message)
        {
            case Alts.Close or Alts.HalfClose:
                _audience.AddCloser(Sender);
                var timeout = (message as Alts.Close)?.Timeout ?? (message as Alts.HalfClose)?.Timeout ?? Settings.CloseTimeout;
                BeginClose(open, new CloseReason(CloseCode.Closed, "This end closed the connection."), timeout, message is Alts.Close);
                return true;
            case InputEnded ended:
                OnInputEnded(open, ended);
                return true;
            case NobodySubscribed { Ended: { Kept: > 0 } ended }:
                Stop(new CloseReason(CloseCode.CloseTimeout, $"The input ended, and nobody subscribed to the {ended.Kept} records kept.")
                {
                    Remedy = "Send Register or Subscribe when Connected arrives.",
                });
                return true;
            case NobodySubscribed waited:
                OnInputEnded(open, waited.Ended with { Heard = true });
                return true;
            case Deadline:
                Stop(new CloseReason(
                    CloseCode.CloseTimeout,
                    open.OutputEnded ? "Everything was sent, but the peer did not close in time." : "The peer did not read the last writes in time."));
                return true;
            default:
                // The handshake finished before the listener's word arrived.
                return message is DropHandshake;
        }
    }

    private void Flush(OpenConnection open)
    {
        if (_socketReleased)
            return;

        open.Outbox.Flush();
        if (!open.Outbox.IsIdle)
        {
            if (!open.WriteTimerSet && Settings.WriteTimeout != Timeout.InfiniteTimeSpan)
            {
                open.WriteTimerSet = true;
                Timers.StartSingleTimer(WriteTimer, new CheckWrites(), Settings.WriteTimeout - open.Outbox.Stalled is { Ticks: > 0 } left ? left : TimeSpan.Zero);
            }
        }
        else if (open.Closing is not null && !open.OutputEnded)
        {
            open.OutputEnded = true;
            _socket!.EndOutput(_parser);
        }
    }

    /// <summary>One timer serves a whole run of writes, so a busy connection does not set one for each batch.</summary>
    private void CheckWriteProgress(OpenConnection open)
    {
        open.WriteTimerSet = false;
        if (!open.Outbox.IsIdle && open.Outbox.Stalled >= Settings.WriteTimeout)
            Stop(new CloseReason(CloseCode.WriteTimeout, $"The peer left a write unread for {Settings.WriteTimeout:c}."));
        else
            Flush(open);
    }

    private void BeginClose(OpenConnection open, CloseReason reason, TimeSpan timeout, bool discardInput)
    {
        open.Closing ??= reason;
        open.Outbox.Close();
        if (discardInput)
            _parser.Tell(DiscardInput.Instance);

        // A later close can bring the deadline forward, never put it off.
        var due = timeout == Timeout.InfiniteTimeSpan ? TimeSpan.MaxValue : Context.System.Scheduler.MonotonicClock + timeout;
        if (due < open.CloseDue)
        {
            open.CloseDue = due;
            SetDeadline(timeout);
        }

        Flush(open);
    }

    private void OnInputEnded(OpenConnection open, InputEnded ended)
    {
        _socketReleased |= ended.SocketClosed;
        if (ended.Failure is not null)
        {
            _reason ??= ended.Failure;
            _fault ??= ended.Fault;
            open.Outbox.Close();
            ResetSocket();
        }

        if (ended.Kept > 0 || !ended.Heard)
        {
            if (!Timers.IsTimerActive(SubscriberTimer))
                Timers.StartSingleTimer(SubscriberTimer, new NobodySubscribed(ended), ended.Kept > 0 ? Settings.CloseTimeout : RegisterGrace);
            return;
        }

        Timers.Cancel(SubscriberTimer);
        var peerClosed = new CloseReason(CloseCode.PeerClosed, "The peer closed the connection.");
        if (_socketReleased)
        {
            Stop(open.Closing ?? peerClosed);
        }
        else if (open.Closing is null && !open.KeepOpenOnPeerClosed)
        {
            BeginClose(open, peerClosed, Settings.CloseTimeout, discardInput: false);
        }
        else if (open.KeepOpenOnPeerClosed && !open.PeerClosedTold)
        {
            open.PeerClosedTold = true;
            _audience.Tell(Alts.PeerClosed.Instance, Self);
        }
    }

    private void ReportClosed(OpenConnection open, CloseReason reason)
    {
        open.Outbox.FailAll(reason);
        open.Session.Dispose();
        plan.Slots?.Release();
        ConnectionMetrics.Closed(open.Link, reason);
        plan.Engine.Reporter.Closed(plan.Side, _socket!.Remote, open.Link.Peer, reason, _fault);
        _audience.Tell(new Alts.Closed(reason), Self);
        open.Link.SetEnded(reason);
    }

    private sealed record CheckWrites : EngineMessage;

    private sealed record NobodySubscribed(InputEnded Ended) : EngineMessage;

    private sealed class OpenConnection(Session session, DirectLink link, Outbox outbox)
    {
        public Session Session => session;

        public DirectLink Link => link;

        public Outbox Outbox => outbox;

        /// <summary>Set once an orderly close has begun: the reason to give if it succeeds.</summary>
        public CloseReason? Closing { get; set; }

        public TimeSpan CloseDue { get; set; } = TimeSpan.MaxValue;

        public bool OutputEnded { get; set; }

        public bool KeepOpenOnPeerClosed { get; set; }

        public bool PeerClosedTold { get; set; }

        public bool WriteTimerSet { get; set; }
    }
}
