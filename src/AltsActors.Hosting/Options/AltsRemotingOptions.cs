using System.ComponentModel;
using AltsActors.Protocols;
using Microsoft.Extensions.Configuration;

namespace AltsActors.Hosting;

/// <summary>The settings under <c>akka.remote.alts.tcp</c>. Null leaves a setting as HOCON has it.</summary>
public sealed class AltsRemotingOptions
{
    /// <summary>The address or name to listen on. Null uses the one given to <c>WithRemoting</c>, else 0.0.0.0.</summary>
    public string? HostName { get; set; }

    /// <summary>The port to listen on; 0 picks a free one. Null uses the one given to <c>WithRemoting</c>, else 2552.</summary>
    public int? Port { get; set; }

    /// <summary>The host that other nodes dial, where that differs: behind NAT, or in a container.</summary>
    public string? PublicHostName { get; set; }

    /// <summary>The port that other nodes dial, where that differs.</summary>
    public int? PublicPort { get; set; }

    /// <summary>The largest Akka message with its envelope, in bytes. Use the same value on every node.</summary>
    public long? MaxFrameSize { get; set; }

    /// <summary>Where this node's certificate and key lie.</summary>
    public AltsIdentityOptions Identity { get; } = new();

    /// <summary>Whom this node accepts.</summary>
    public AltsTrustOptions Trust { get; } = new();

    /// <summary>What the accepted peers may do.</summary>
    public AltsAccessOptions Access { get; } = new();

    /// <summary>A handshaker service, in place of <see cref="Identity"/> and the authorities.</summary>
    public AltsHandshakerOptions HandshakerService { get; } = new();

    /// <summary>Objects in place of the files under <see cref="Identity"/> and <see cref="Trust"/>. Set in code only.</summary>
    public AltsCredentials? Credentials { get; set; }

    /// <summary>A protocol that authenticates its peer, in place of the embedded handshake. Set in code only.</summary>
    public ConnectionProtocol? Protocol { get; set; }

    /// <summary>Refuses nodes that lack the post-quantum hybrid key exchange, as version 1.0 does. Off by default.</summary>
    public bool? RequireHybridKeyExchange { get; set; }

    /// <summary>How often credential files are checked for changes. <see cref="Timeout.InfiniteTimeSpan"/> means never.</summary>
    public TimeSpan? ReloadInterval { get; set; }

    /// <summary>How long before a certificate's expiry the log and the health check start to warn.</summary>
    public TimeSpan? ExpiryWarning { get; set; }

    /// <summary>Addresses read <c>akka.SCHEME://</c>. <c>alts.tcp</c> by default; <c>tcp</c> keeps DotNetty's.</summary>
    public string? Scheme { get; set; }

    /// <summary>The step of a rolling move from DotNetty. It needs <see cref="Scheme"/> <c>tcp</c> or <c>ssl.tcp</c>.</summary>
    public AltsMigration? Migration { get; set; }

    /// <summary>The deadline for looking up a name and trying all of its addresses.</summary>
    public TimeSpan? ConnectionTimeout { get; set; }

    /// <summary>The deadline for a whole handshake.</summary>
    public TimeSpan? HandshakeTimeout { get; set; }

    /// <summary>The most inbound connections. More are refused.</summary>
    public int? MaxConnections { get; set; }

    /// <summary>The most unfinished inbound handshakes. A newcomer displaces the oldest.</summary>
    public int? MaxPendingHandshakes { get; set; }

    /// <summary>
    /// Takes ordinary messages around Akka.Remote's endpoint actors, between nodes that both have it. It replaces Akka's actor
    /// reference provider. A cluster needs the AltsActors.Cluster package for it.
    /// </summary>
    public bool? DirectPath { get; set; }

    /// <summary>On the direct path, the most bytes that wait for one node. Further messages go to dead letters.</summary>
    public long? MaximumBacklog { get; set; }

    /// <summary>The bytes waiting for one connection above which the log warns.</summary>
    public long? WriteQueueSize { get; set; }

    /// <summary>
    /// Set by the configuration binder, which drops keys that it does not know. With the raw section at hand, a misspelt
    /// rule fails the start however the options were bound.
    /// </summary>
    [ConfigurationKeyName(nameof(Trust))]
    [EditorBrowsable(EditorBrowsableState.Never)]
    public IConfigurationSection? TrustSection { get; set; }

    /// <inheritdoc cref="TrustSection" />
    [ConfigurationKeyName(nameof(Access))]
    [EditorBrowsable(EditorBrowsableState.Never)]
    public IConfigurationSection? AccessSection { get; set; }
}
