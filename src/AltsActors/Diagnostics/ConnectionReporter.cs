using Akka.Actor;
using Akka.Event;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>Tells the log and the event stream what happens to the connections of one actor system.</summary>
internal sealed class ConnectionReporter(ActorSystem system)
{
    private const string Connection = "The connection with \"{Peer}\" at {Address} (id {ConnectionId})";

    private readonly ILoggingAdapter _log = Logging.GetLogger(system, "AltsActors");
    private readonly LogLimiter<CloseCode> _handshakeLines = new(TimeProvider.System);
    private readonly LogLimiter<CloseCode> _renewalLines = new(TimeProvider.System);
    private readonly LogLimiter<CloseCode> _closeLines = new(TimeProvider.System);

    public void Opened(ConnectionLabel label, PeerContext peer)
    {
        _log.Debug(Connection + " is open.", NameOf(peer), label.Remote, label.Id);
        system.EventStream.Publish(new ConnectionOpened(label, peer));
    }

    public void Renewed(ConnectionLabel label, PeerContext peer)
    {
        _log.Debug(
            Connection + " has a renewed certificate: {Certificate}.",
            NameOf(peer), label.Remote, label.Id, $"{peer.Certificate}");
        system.EventStream.Publish(new PeerRenewed(label, peer));
    }

    public void RenewalRefused(ConnectionLabel label, PeerContext peer, CloseReason reason)
    {
        if (_renewalLines.TryLog(reason.Code) is { } note)
        {
            _log.Warning(
                Connection + " will end with its present certificate. {Code}: {Cause}",
                NameOf(peer), label.Remote, label.Id, reason.Code, CauseOf(reason, note));
        }
    }

    public void HandshakeFailed(ConnectionLabel label, CloseReason reason, Exception? fault)
    {
        // A client's failure goes to whoever asked for the connection.
        var expected = label.Side == Side.Client && reason.Code != CloseCode.InternalError;
        Write(
            expected ? null : _handshakeLines, reason, fault,
            "The handshake with {Address} (id {ConnectionId}) failed.", label.Remote, label.Id);
        if (reason.Code != CloseCode.NothingSent)
            system.EventStream.Publish(new HandshakeFailed(label, reason));
    }

    /// <param name="label">The connection.</param>
    /// <param name="peer">Who its peer was.</param>
    /// <param name="reason">Why it ended.</param>
    /// <param name="fault">The exception behind an internal error.</param>
    /// <param name="unsent">About how many accepted bytes never reached the kernel.</param>
    public void Closed(ConnectionLabel label, PeerContext peer, CloseReason reason, Exception? fault, long unsent)
    {
        object[] fields = [NameOf(peer), label.Remote, label.Id];
        if (unsent > 0)
            Write(
                _closeLines, reason, fault, Connection + " ended, and about {UnsentBytes} bytes are lost.", [.. fields, unsent]);
        else
            Write(_closeLines, reason, fault, Connection + " ended.", fields);
        system.EventStream.Publish(new ConnectionClosed(label, peer, reason));
    }

    public void DisposeFailed(string protocol, Exception fault)
    {
        if (_closeLines.TryLog(CloseCode.InternalError) is { } note)
            _log.Warning(fault, "The protocol {Protocol} failed to dispose of a connection's state.{Note}", protocol, note);
    }

    private static string NameOf(PeerContext peer) => peer.IsAuthenticated ? PeerText.Escape(peer.Name) : "unauthenticated";

    private static string CauseOf(CloseReason reason, string note) => $"{reason.Detail} {reason.Remedy}".TrimEnd() + note;

    private static bool IsRoutine(CloseReason reason) => !reason.IsError
        || reason.Code is CloseCode.Aborted or CloseCode.OwnerStopped or CloseCode.Stopped or CloseCode.NothingSent;

    /// <summary>A warning within the limiter's bounds, or a debug line if the reason is routine or there is no limiter.</summary>
    private void Write(LogLimiter<CloseCode>? limiter, CloseReason reason, Exception? fault, string what, params object[] fields)
    {
        var (level, note) = limiter is null || IsRoutine(reason)
            ? (LogLevel.DebugLevel, "")
            : (LogLevel.WarningLevel, limiter.TryLog(reason.Code));
        if (note is not null)
            _log.Log(level, fault, what + " {Code}: {Cause}", [.. fields, reason.Code, CauseOf(reason, note)]);
    }
}
