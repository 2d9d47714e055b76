using AltsActors.Protocols;

namespace AltsActors.Release.Node;

/// <summary>A <see cref="ConnectionEvent"/> as it crosses from the node to the test.</summary>
/// <param name="Kind">The name of the event's type.</param>
/// <param name="Side">The node's own role.</param>
/// <param name="Peer">The name that the peer proved.</param>
/// <param name="SerialNumber">Of the peer's certificate.</param>
/// <param name="Code">Why the connection or the handshake ended.</param>
/// <param name="Reason">The whole reason, as it is logged.</param>
public sealed record NodeEvent(string Kind, Side Side, string? Peer, string? SerialNumber, CloseCode? Code, string? Reason)
{
    internal static NodeEvent From(ConnectionEvent happened)
    {
        (PeerContext? peer, CloseReason? reason) = happened switch
        {
            ConnectionOpened opened => (opened.Peer, null),
            PeerRenewed renewed => (renewed.Peer, null),
            ConnectionClosed closed => (closed.Peer, closed.Reason),
            HandshakeFailed failed => (null, failed.Reason),
            _ => default((PeerContext?, CloseReason?)),
        };
        var kind = happened.GetType().Name;
        return new(kind, happened.Side, peer?.Name, peer?.Certificate?.SerialNumber, reason?.Code, reason?.ToString());
    }
}
