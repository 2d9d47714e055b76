using AltsActors.Protocols;

namespace AltsActors.Grpc;

/// <summary><see cref="IHandshakerClientFactory.Find"/> loads this type by its name.</summary>
internal sealed class HandshakerClientFactory : IHandshakerClientFactory
{
    public ConnectionProtocol Create(
        string address, string applicationProtocol, IReadOnlyList<string> targetAccounts, int maxConcurrentHandshakes) =>
        new HandshakerServiceProtocol(address)
        {
            ApplicationProtocols = [applicationProtocol],
            TargetAccounts = targetAccounts,
            MaxConcurrentHandshakes = maxConcurrentHandshakes,
        };
}
