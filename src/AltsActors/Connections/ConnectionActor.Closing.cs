using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

internal sealed partial class ConnectionActor
{
    private const string SubscriberTimer = "subscriber";

    /// <summary>How long a connection that ended with nothing to deliver waits for a Register that may be on its way.</summary>
    private static readonly TimeSpan RegisterGrace = TimeSpan.FromSeconds(1);

    private static CloseReason PeerClosedReason => new(CloseCode.PeerClosed, "The peer closed the connection.");

    private bool HandleEnding(OpenConnection open, object message)
    {
        switch (message)
        {
            case Alts.Close or Alts.HalfClose:
                _audience.AddCloser(Sender);
                var timeout = (message as Alts.Close)?.Timeout ?? (message as Alts.HalfClose)?.Timeout ?? Settings.CloseTimeout;
                var reason = new CloseReason(CloseCode.Closed, "This end closed the connection.");
                BeginClose(open, reason, timeout, discardInput: message is Alts.Close);
                return true;
            case InputEnded ended:
                OnInputEnded(open, ended);
                return true;
            case NobodySubscribed { Ended: { Kept: > 0 } ended }:
                Stop(new CloseReason(CloseCode.CloseTimeout, $"The input ended, and nobody took the {ended.Kept} records kept.")
                {
                    Remedy = "Send Register or Subscribe when Connected arrives.",
                });
                return true;
            case NobodySubscribed waited:
                open.GraceSpent = true;
                OnInputEnded(open, waited.Ended);
                return true;
            case Deadline:
                var missed = open.OutputEnded
                    ? "Everything was sent, but the peer did not close in time."
                    : "The peer did not read the last writes in time.";
                Stop(new CloseReason(CloseCode.CloseTimeout, missed));
                return true;
            default:
                // The handshake finished before the listener's word arrived.
                return message is DropHandshake;
        }
    }

    private void BeginClose(OpenConnection open, CloseReason reason, TimeSpan timeout, bool discardInput)
    {
        open.Closing ??= reason;
        open.Outbox.Close();
        if (discardInput)
        {
            open.Link.DroppedInput |= !open.PeerClosedTold;
            _parser.Tell(DiscardInput.Instance);
        }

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

        // The socket is done with, so only the wait for a subscriber can still run out.
        if (_socketReleased)
            Timers.Cancel(DeadlineTimer);
        else if (open.OutputEnded)
            _socket!.EndOutput(_parser);

        if (ended.Kept > 0 || !(ended.Heard || open.GraceSpent))
        {
            var wait = ended.Kept > 0 ? Settings.CloseTimeout : RegisterGrace;
            if (!Settings.WaitsForSubscriber && !Timers.IsTimerActive(SubscriberTimer))
                Timers.StartSingleTimer(SubscriberTimer, new NobodySubscribed(ended), wait);
            return;
        }

        Timers.Cancel(SubscriberTimer);
        if (_socketReleased)
        {
            Stop(open.Closing ?? PeerClosedReason);
        }
        else if (open.Closing is null && !open.KeepOpenOnPeerClosed)
        {
            BeginClose(open, PeerClosedReason, Settings.CloseTimeout, discardInput: false);
        }
        else if (open.KeepOpenOnPeerClosed && !open.PeerClosedTold)
        {
            open.PeerClosedTold = true;
            _audience.Tell(Alts.PeerClosed.Instance, Self);
        }
    }

    /// <summary>For a subscriber or an owner that comes after the peer's half-close, and would else wait for ever.</summary>
    private void RepeatPeerClosed(OpenConnection open, IActorRef newcomer)
    {
        if (open.KeepOpenOnPeerClosed)
            newcomer.Tell(Alts.PeerClosed.Instance, Face);
        else if (open.Closing is null)
            BeginClose(open, PeerClosedReason, Settings.CloseTimeout, discardInput: false);
    }

    private void ReportClosed(OpenConnection open, CloseReason reason)
    {
        open.Outbox.FailAll(reason);
        Release(open.Session);
        plan.Slots?.Release();
        ConnectionMetrics.Closed(open.Link, reason);
        plan.Engine.Reporter.Closed(plan.Side, _socket!.Remote, open.Link.Peer, reason, _fault);
        _audience.Tell(new Alts.Closed(reason), Self);
        open.Link.SetEnded(reason);
    }

    private sealed record NobodySubscribed(InputEnded Ended) : EngineMessage;
}
