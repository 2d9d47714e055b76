using Akka.Actor.Setup;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>
/// Gives the transport objects in place of the files named in HOCON. <c>trust.allow</c>, <c>trust.deny</c> and
/// <c>trust.verify-hosts</c> still apply; a file, password or thumbprint in the HOCON then fails the start.
/// </summary>
public sealed class AltsTransportSetup : Setup
{
    /// <summary>Uses the embedded handshake. Call <see cref="AltsCredentials.Update"/> to rotate the credentials.</summary>
    public AltsTransportSetup(AltsCredentials credentials) =>
        (Protocol, Credentials) = (TransportSecurity.Embedded(credentials), credentials);

    /// <summary>Uses any protocol that authenticates its peer and carries a byte stream. It has no direct path.</summary>
    public AltsTransportSetup(ConnectionProtocol protocol) =>
        Protocol = protocol ?? throw new ArgumentNullException(nameof(protocol));

    internal ConnectionProtocol Protocol { get; }

    /// <summary>Null if a protocol was given.</summary>
    internal AltsCredentials? Credentials { get; }
}
