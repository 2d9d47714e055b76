using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

internal sealed partial class ConnectionActor
{
    private const string WriteTimer = "write";

    private OpenConnection? _open;

    private void BeginSession(Session session)
    {
        var self = Self;
        var queue = new WriteQueue(Settings.WriteQueueSize, () => self.Tell(WritesWaiting.Instance, self));
        var link = new DirectLink(self, queue, session.Peer, session.Monitor) { CarriesPackets = session.Sealer.KeepsBoundaries };
        var outbox = new Outbox(queue, session.Sealer, plan.Engine.Buffers, _socket!, self);
        var open = _open = new OpenConnection(session, link, outbox);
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
                if (open.PeerClosedTold)
                    RepeatPeerClosed(open, add.Subscription.Subscriber);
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
                var left = Settings.WriteTimeout - open.Outbox.Stalled;
                Timers.StartSingleTimer(WriteTimer, new CheckWrites(), left > TimeSpan.Zero ? left : TimeSpan.Zero);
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

    private sealed record CheckWrites : EngineMessage;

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

        public bool GraceSpent { get; set; }

        public bool WriteTimerSet { get; set; }
    }
}
