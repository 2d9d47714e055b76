using System.Net;

namespace AltsActors.Protocols;

/// <summary>What a handshake knows about its connection before it starts.</summary>
/// <param name="side">This end's role.</param>
public sealed class HandshakeContext(Side side)
{
    /// <summary>This end's role.</summary>
    public Side Side { get; } = side.Checked();

    /// <summary>The host name or address that a client dialled, without a port. Null on a server, or when unknown.</summary>
    public string? TargetHost { get; init; }

    /// <summary>Where a connection that the actors accepted comes from.</summary>
    internal IPEndPoint? Client { get; init; }
}
