using AltsActors.Protocols.Wire;

namespace AltsActors.Protocols;

/// <summary>Proof that the two offers meet. Both ends work out the same choices, and the client's order decides.</summary>
internal sealed class Negotiation
{
    private Negotiation(Offers peerOffers, Choices choices) => (PeerOffers, Choices) = (peerOffers, choices);

    public Offers PeerOffers { get; }

    public Choices Choices { get; }

    public static Negotiation Between(LocalEnd local, Offers? peer)
    {
        peer ??= new Offers();
        return new(peer, local.Side == Side.Client ? Choose(local.Offers, peer) : Choose(peer, local.Offers));
    }

    private static Choices Choose(Offers client, Offers server)
    {
        var (clientVersions, serverVersions) = (RpcVersionRange.Of(client), RpcVersionRange.Of(server));
        if (!clientVersions.Overlaps(serverVersions))
        {
            throw new AltsException(
                CloseCode.NoCommonProtocol, $"The client speaks RPC versions {clientVersions}, the server {serverVersions}.");
        }

        var noApplication = client.ApplicationProtocols.Count == 0 || server.ApplicationProtocols.Count == 0;
        return new Choices
        {
            RecordProtocol = FirstCommon("record", client.RecordProtocols, server.RecordProtocols),
            ApplicationProtocol = noApplication
                ? ""
                : FirstCommon("application", client.ApplicationProtocols, server.ApplicationProtocols),
        };
    }

    private static string FirstCommon(string kind, IList<string> client, IList<string> server) =>
        client.FirstOrDefault(server.Contains) ?? throw new AltsException(
            CloseCode.NoCommonProtocol,
            $"The client offers the {kind} protocols {PeerText.List(client)}, the server {PeerText.List(server)}.");
}

/// <summary>Proof that the server accepted this client, with the choices that the client worked out.</summary>
internal sealed class ConfirmedNegotiation
{
    private ConfirmedNegotiation(Negotiation negotiation) => Negotiation = negotiation;

    public Negotiation Negotiation { get; }

    public static ConfirmedNegotiation Check(Negotiation own, Verdict verdict) =>
        verdict.Accepted?.RecordProtocol == own.Choices.RecordProtocol
        && verdict.Accepted.ApplicationProtocol == own.Choices.ApplicationProtocol
            ? new(own)
            : throw new AltsException(CloseCode.BadHandshake, "The server's choices do not follow from the two offers.");
}
