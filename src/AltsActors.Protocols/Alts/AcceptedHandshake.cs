using System.Text;

namespace AltsActors.Protocols;

/// <summary>
/// The end of a handshake that passed every check, and the only state that gives a key. It is built from proofs, each of
/// which has a private constructor behind its check.
/// </summary>
internal sealed class AcceptedHandshake : HandshakeState
{
    private readonly NoiseHandshake _noise;

    private AcceptedHandshake(
        Side side, NoiseHandshake noise, AltsIdentity identity, TrustedPeer peer, string? host, Negotiation negotiation)
    {
        _noise = noise;
        Agreement = new Agreement(side, identity, peer, negotiation.PeerOffers, negotiation.Choices, host, noise.Hash.ToArray());
    }

    public Agreement Agreement { get; }

    public static AcceptedHandshake AsClient(
        NoiseHandshake noise, AltsIdentity identity, VerifiedServer server, ConfirmedNegotiation confirmed) =>
        new(Side.Client, noise, identity, server.Peer, server.Host, confirmed.Negotiation);

    public static AcceptedHandshake AsServer(
        NoiseHandshake noise, AltsIdentity identity, VerifiedClient client, Negotiation negotiation) =>
        new(Side.Server, noise, identity, client.Peer, host: null, negotiation);

    /// <summary>Fills <paramref name="key"/> with the record key. Throws once the handshake is disposed.</summary>
    public void ExportKey(Span<byte> key) =>
        _noise.ExportKey(Encoding.UTF8.GetBytes($"AltsActors handshake v1 key\0{Agreement.Choices.RecordProtocol}\0"), key);
}
