namespace AltsActors.Protocols;

/// <summary>
/// Lets remoting use a handshaker service without depending on AltsActors.Grpc, which the many who use the embedded
/// handshake need not ship.
/// </summary>
internal interface IHandshakerClientFactory
{
    /// <summary>Null unless the application has the AltsActors.Grpc package.</summary>
    static IHandshakerClientFactory? Find() =>
        Type.GetType("AltsActors.Grpc.HandshakerClientFactory, AltsActors.Grpc") is { } type
            ? Activator.CreateInstance(type) as IHandshakerClientFactory
            : null;

    /// <exception cref="ArgumentException">The address or an account is malformed.</exception>
    ConnectionProtocol Create(
        string address, string[] applicationProtocols, IReadOnlyList<string> targetAccounts, int maxConcurrentHandshakes);
}
