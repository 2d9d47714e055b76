using AltsActors.Protocols.Wire;

namespace AltsActors.Protocols;

/// <summary>What a finished embedded handshake established, apart from the key.</summary>
/// <param name="Side">This end's role.</param>
/// <param name="LocalIdentity">The identity that this end proved.</param>
/// <param name="Peer">The peer's chain, and the trust that accepted it.</param>
/// <param name="PeerOffers">What the peer offered.</param>
/// <param name="Choices">What was agreed.</param>
/// <param name="KeyExchange">The name of the key exchange.</param>
/// <param name="VerifiedHost">The host that the peer's certificate had to cover, if any.</param>
/// <param name="Hash">The final transcript hash.</param>
internal sealed record Agreement(
    Side Side,
    AltsIdentity LocalIdentity,
    TrustedPeer Peer,
    Offers PeerOffers,
    Choices Choices,
    string KeyExchange,
    string? VerifiedHost,
    byte[] Hash);
