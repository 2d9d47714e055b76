using AltsActors.Protocols;

namespace AltsActors;

/// <summary>To a connection: the write queue is no longer empty.</summary>
internal sealed record WritesWaiting : EngineMessage
{
    public static readonly WritesWaiting Instance = new();
}

/// <summary>To a connection: the deadline of its present phase has passed.</summary>
internal sealed record Deadline : EngineMessage;

/// <summary>To a connection: end now, with this reason.</summary>
internal sealed record EndNow(CloseReason Reason) : EngineMessage;

/// <summary>To a connection: give up the handshake, if it is still going on.</summary>
internal sealed record DropHandshake(CloseReason Reason) : EngineMessage;

/// <summary>To a connection: its peer has proved a new certificate.</summary>
internal sealed record CertificateRenewed(PeerContext Peer) : EngineMessage;

/// <summary>To a connection: one end has refused the other's renewed certificate.</summary>
internal sealed record RenewalRefused(CloseReason Reason) : EngineMessage;
