namespace AltsActors.Protocols;

/// <summary>
/// A way to set up and protect connections. The actors, the remoting transport and <see cref="AltsStream"/> drive any
/// protocol through this class. One instance serves many connections at once.
/// </summary>
public abstract class ConnectionProtocol
{
    /// <summary>A short name for logs and metrics, such as <c>alts</c>.</summary>
    public abstract string Name { get; }

    /// <summary>
    /// True if a finished handshake always proves who the peer is. Remoting refuses a protocol that says false.
    /// </summary>
    public abstract bool AuthenticatesPeer { get; }

    /// <summary>
    /// Makes the handshake of one new connection. Keep it cheap: a server calls it before the client has spoken.
    /// </summary>
    public abstract Handshake CreateHandshake(HandshakeContext context);
}
