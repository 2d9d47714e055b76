using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>
/// A libp2p node that proved its identity. <see cref="PeerContext.Name"/> is its peer id in base58, and
/// <see cref="PeerContext.ApplicationProtocol"/> is the muxer agreed, or empty.
/// </summary>
public sealed record Libp2pPeer : PeerContext
{
    /// <summary>The peer's id.</summary>
    public required PeerId PeerId { get; init; }

    /// <summary>The kind of its identity key.</summary>
    public Libp2pKeyType KeyType { get; init; }

    /// <summary>Its identity key in libp2p's protobuf form.</summary>
    public ReadOnlyMemory<byte> PublicKey { get; init; }

    /// <summary>The muxers that it offered, most wanted first. The peer chose this text: escape it before logging.</summary>
    public IReadOnlyList<string> StreamMuxers { get; init; } = [];
}
