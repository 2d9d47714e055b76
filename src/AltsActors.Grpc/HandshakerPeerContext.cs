using AltsActors.Protocols;

namespace AltsActors.Grpc;

/// <summary>A peer as a handshaker service describes it. The service keeps certificates to itself, so there is none.</summary>
public sealed record HandshakerPeerContext : PeerContext
{
    /// <summary>The lowest ALTS RPC version that the peer speaks.</summary>
    public (uint Major, uint Minor) MinRpcVersion { get; init; }

    /// <summary>The highest ALTS RPC version that the peer speaks.</summary>
    public (uint Major, uint Minor) MaxRpcVersion { get; init; }
}
