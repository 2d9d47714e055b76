using System.Net;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>Published on the actor system's event stream for every connection, those of remoting included.</summary>
public abstract class ConnectionEvent : INoSerializationVerificationNeeded
{
    private protected ConnectionEvent(Side side, IPEndPoint remoteAddress) => (Side, RemoteAddress) = (side, remoteAddress);

    /// <summary>This end's role.</summary>
    public Side Side { get; }

    /// <summary>The peer's end of the socket.</summary>
    public IPEndPoint RemoteAddress { get; }
}

/// <summary>A handshake succeeded.</summary>
public sealed class ConnectionOpened : ConnectionEvent
{
    internal ConnectionOpened(Side side, IPEndPoint remoteAddress, PeerContext peer)
        : base(side, remoteAddress) => Peer = peer;

    /// <summary>Who the peer is and what was agreed.</summary>
    public PeerContext Peer { get; }
}

/// <summary>The peer of a live connection proved a renewed certificate for the same name.</summary>
public sealed class PeerRenewed : ConnectionEvent
{
    internal PeerRenewed(Side side, IPEndPoint remoteAddress, PeerContext peer)
        : base(side, remoteAddress) => Peer = peer;

    /// <summary>The peer, with its new certificate.</summary>
    public PeerContext Peer { get; }
}

/// <summary>A connection that had opened has ended.</summary>
public sealed class ConnectionClosed : ConnectionEvent
{
    internal ConnectionClosed(Side side, IPEndPoint remoteAddress, PeerContext peer, CloseReason reason)
        : base(side, remoteAddress) => (Peer, Reason) = (peer, reason);

    /// <summary>Who the peer was.</summary>
    public PeerContext Peer { get; }

    /// <summary>The cause and the remedy.</summary>
    public CloseReason Reason { get; }
}

/// <summary>A handshake failed or was refused. A client that leaves without sending a byte is not reported.</summary>
public sealed class HandshakeFailed : ConnectionEvent
{
    internal HandshakeFailed(Side side, IPEndPoint remoteAddress, CloseReason reason)
        : base(side, remoteAddress) => Reason = reason;

    /// <summary>The cause and the remedy.</summary>
    public CloseReason Reason { get; }
}
