using AltsActors.Protocols.Wire;

namespace AltsActors.Protocols;

/// <summary>Both ends work out the same choices from the two offers. The client's order decides.</summary>
internal static class Negotiation
{
    public static Choices Choose(Offers client, Offers server)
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
