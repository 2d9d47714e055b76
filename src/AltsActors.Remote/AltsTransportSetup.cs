using Akka.Actor.Setup;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>
/// Gives the transport objects in place of the files named in HOCON. <c>trust.allow</c>, <c>trust.deny</c> and
/// <c>trust.verify-hosts</c> still apply; any other key under <c>identity</c> or <c>trust</c> then fails the start.
/// </summary>
public sealed class AltsTransportSetup : Setup
{
    /// <summary>Uses the embedded handshake with these credentials. Call <see cref="AltsCredentials.Update"/> to rotate them.</summary>
    public AltsTransportSetup(AltsCredentials credentials) => Protocol = TransportSecurity.Embedded(credentials);

    /// <summary>Uses any protocol that authenticates its peer and carries a byte stream.</summary>
    public AltsTransportSetup(ConnectionProtocol protocol) => Protocol = protocol ?? throw new ArgumentNullException(nameof(protocol));

    internal ConnectionProtocol Protocol { get; }
}
