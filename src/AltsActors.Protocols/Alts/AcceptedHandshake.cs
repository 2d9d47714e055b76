using System.Text;

namespace AltsActors.Protocols;

/// <summary>
/// The end of a handshake that passed every check, and the only state that gives a key. It is built from proofs, each of
/// which has a private constructor behind its check.
/// </summary>
internal sealed class AcceptedHandshake : HandshakeState
{
    private readonly NoiseHandshake _noise;
    private readonly KeyExchange _exchange;

    private AcceptedHandshake(
        Side side,
        NoiseHandshake noise,
        KeyExchange exchange,
        AltsIdentity identity,
        TrustedPeer peer,
        string? host,
        Negotiation negotiation)
    {
        (_noise, _exchange) = (noise, exchange);
        Agreement = new Agreement(
            side, identity, peer, negotiation.PeerOffers, negotiation.Choices, exchange.Name, host, noise.Hash.ToArray());
    }

    public Agreement Agreement { get; }

    public static AcceptedHandshake AsClient(
        NoiseHandshake noise, KeyExchange exchange, AltsIdentity identity, VerifiedServer server, ConfirmedNegotiation verdict) =>
        new(Side.Client, noise, exchange, identity, server.Peer, server.Host, verdict.Negotiation);

    public static AcceptedHandshake AsServer(
        NoiseHandshake noise, KeyExchange exchange, AltsIdentity identity, VerifiedClient client, Negotiation negotiation) =>
        new(Side.Server, noise, exchange, identity, client.Peer, host: null, negotiation);

    /// <summary>Fills <paramref name="key"/> with the record key. Throws once the handshake is disposed.</summary>
    public void ExportKey(Span<byte> key)
    {
        var label = _exchange.IsHybrid ? "AltsActors handshake v1 hybrid key" : "AltsActors handshake v1 key";
        _noise.ExportKey(Encoding.UTF8.GetBytes($"{label}\0{Agreement.Choices.RecordProtocol}\0"), key, _exchange.KemSecret);
    }
}
