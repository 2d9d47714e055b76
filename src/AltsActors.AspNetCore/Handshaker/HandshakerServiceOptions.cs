using AltsActors.Grpc;

namespace AltsActors.AspNetCore;

/// <summary>The limits and rules of a handshaker service.</summary>
public sealed class HandshakerServiceOptions
{
    /// <summary>
    /// Serves callers beyond loopback and Unix sockets. <b>Whoever reaches the service can act as its identity</b>, and
    /// whoever can watch the calls learns the record keys. Off by default.
    /// </summary>
    public bool AllowRemoteCallers { get; init; }

    /// <summary>Refuses peers that lack the post-quantum hybrid key exchange, as version 1.0 does. Off by default.</summary>
    public bool RequireHybridKeyExchange { get; init; }

    /// <summary>The deadline of a whole handshake; 30 seconds by default.</summary>
    public TimeSpan HandshakeTimeout { get; init => field = Require.Deadline(value, nameof(HandshakeTimeout)); } =
        TimeSpan.FromSeconds(30);

    /// <summary>The most unfinished handshakes, of all callers together; 4,096 by default. Further calls are refused.</summary>
    public int MaxConcurrentHandshakes { get; init => field = Require.Positive(value, nameof(MaxConcurrentHandshakes)); } = 4096;
}
