using System.Net;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>Published on the actor system's event stream for every connection, those of remoting included.</summary>
public abstract class ConnectionEvent : INoSerializationVerificationNeeded
{
    private protected ConnectionEvent(ConnectionLabel label) => (ConnectionId, Side, RemoteAddress) = label;

    /// <summary>The connection's number in this process, as its log lines give it.</summary>
    public long ConnectionId { get; }

    /// <summary>This end's role.</summary>
    public Side Side { get; }

    /// <summary>The peer's end of the socket.</summary>
    public IPEndPoint RemoteAddress { get; }

    private protected abstract string Details { get; }

    /// <summary>The event on one line, safe to log.</summary>
    public sealed override string ToString() =>
        $"{GetType().Name}(connection {ConnectionId} {(Side == Side.Client ? "to" : "from")} {RemoteAddress}, {Details})";
}

/// <summary>A handshake succeeded.</summary>
public sealed class ConnectionOpened : ConnectionEvent
{
    internal ConnectionOpened(ConnectionLabel label, PeerContext peer)
        : base(label) => Peer = peer;

    /// <summary>Who the peer is and what was agreed.</summary>
    public PeerContext Peer { get; }

    private protected override string Details => Peer.ToString();
}

/// <summary>The peer of a live connection proved a renewed certificate for the same name.</summary>
public sealed class PeerRenewed : ConnectionEvent
{
    internal PeerRenewed(ConnectionLabel label, PeerContext peer)
        : base(label) => Peer = peer;

    /// <summary>The peer, with its new certificate.</summary>
    public PeerContext Peer { get; }

    private protected override string Details => $"{Peer.Certificate}";
}

/// <summary>A connection that had opened has ended.</summary>
public sealed class ConnectionClosed : ConnectionEvent
{
    internal ConnectionClosed(ConnectionLabel label, PeerContext peer, CloseReason reason)
        : base(label) => (Peer, Reason) = (peer, reason);

    /// <summary>Who the peer was.</summary>
    public PeerContext Peer { get; }

    /// <summary>The cause and the remedy.</summary>
    public CloseReason Reason { get; }

    private protected override string Details => $"{Peer}, {Reason}";
}

/// <summary>A handshake failed or was refused. A client that leaves without sending a byte is not reported.</summary>
public sealed class HandshakeFailed : ConnectionEvent
{
    internal HandshakeFailed(ConnectionLabel label, CloseReason reason)
        : base(label) => Reason = reason;

    /// <summary>The cause and the remedy.</summary>
    public CloseReason Reason { get; }

    private protected override string Details => Reason.ToString();
}
