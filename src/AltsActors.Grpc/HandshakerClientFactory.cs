using AltsActors.Protocols;

namespace AltsActors.Grpc;

/// <summary><see cref="IHandshakerClientFactory.Find"/> loads this type by its name.</summary>
internal sealed class HandshakerClientFactory : IHandshakerClientFactory
{
    public ConnectionProtocol Create(
        string address, string[] applicationProtocols, IReadOnlyList<string> targetAccounts, int maxConcurrentHandshakes) =>
        new HandshakerServiceProtocol(address)
        {
            ApplicationProtocols = applicationProtocols,
            TargetAccounts = targetAccounts,
            MaxConcurrentHandshakes = maxConcurrentHandshakes,
        };
}
