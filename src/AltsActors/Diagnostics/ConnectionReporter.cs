using System.Net;
using Akka.Actor;
using Akka.Event;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>Tells the log and the event stream what happens to the connections of one actor system.</summary>
internal sealed class ConnectionReporter(ActorSystem system)
{
    private readonly ILoggingAdapter _log = Logging.GetLogger(system, "AltsActors");
    private readonly LogLimiter<CloseCode> _handshakeLines = new(TimeProvider.System);
    private readonly LogLimiter<CloseCode> _closeLines = new(TimeProvider.System);

    public void Opened(Side side, IPEndPoint remote, PeerContext peer)
    {
        _log.Debug("Connected with {0} at {1}.", peer, remote);
        system.EventStream.Publish(new ConnectionOpened(side, remote, peer));
    }

    public void Renewed(Side side, IPEndPoint remote, PeerContext peer)
    {
        _log.Debug("The peer at {0} renewed its certificate: {1}.", remote, peer.Certificate);
        system.EventStream.Publish(new PeerRenewed(side, remote, peer));
    }

    public void HandshakeFailed(Side side, IPEndPoint remote, CloseReason reason, Exception? fault)
    {
        // A client's failure goes to whoever asked for the connection.
        var expected = side == Side.Client && reason.Code != CloseCode.InternalError;
        if (expected || IsRoutine(reason))
            _log.Debug("The handshake with {0} failed. {1}", remote, reason);
        else if (_handshakeLines.TryLog(reason.Code) is { } note)
            _log.Warning(fault, "The handshake with {0} failed. {1}{2}", remote, reason, note);

        if (reason.Code != CloseCode.NothingSent)
            system.EventStream.Publish(new HandshakeFailed(side, remote, reason));
    }

    public void Closed(Side side, IPEndPoint remote, PeerContext peer, CloseReason reason, Exception? fault)
    {
        if (IsRoutine(reason))
            _log.Debug("The connection with {0} at {1} ended. {2}", peer, remote, reason);
        else if (_closeLines.TryLog(reason.Code) is { } note)
            _log.Warning(fault, "The connection with {0} at {1} ended. {2}{3}", peer, remote, reason, note);
        system.EventStream.Publish(new ConnectionClosed(side, remote, peer, reason));
    }

    public void DisposeFailed(string protocol, Exception fault)
    {
        if (_closeLines.TryLog(CloseCode.InternalError) is { } note)
            _log.Warning(fault, "The protocol {0} failed to dispose of a connection's state.{1}", protocol, note);
    }

    private static bool IsRoutine(CloseReason reason) => !reason.IsError
        || reason.Code is CloseCode.Aborted or CloseCode.OwnerStopped or CloseCode.Stopped or CloseCode.NothingSent;
}
