using System.Net;
using Akka.Actor;
using static AltsActors.SettingChecks;

namespace AltsActors;

/// <summary>Limits, deadlines and socket options. Get them from <see cref="Create"/>, and change them with <c>with</c>.</summary>
public sealed record AltsSettings
{
    internal AltsSettings(ConfigSection section)
    {
        ConnectionTimeout = section.Duration("connection-timeout");
        HandshakeTimeout = section.Duration("handshake-timeout");
        WriteTimeout = section.Duration("write-timeout", allowInfinite: true);
        CloseTimeout = section.Duration("close-timeout");
        MaxConnections = section.Number("max-connections", least: 1);
        MaxPendingHandshakes = section.Number("max-pending-handshakes", least: 1);
        WriteQueueSize = section.Bytes("write-queue-size", least: 1);
        ReadWindow = section.Bytes("read-window", least: 1);
        SendBufferSize = section.Bytes("send-buffer-size", least: 0);
        ReceiveBufferSize = section.Bytes("receive-buffer-size", least: 0);
        Backlog = section.Number("backlog", least: 1);
        TcpNoDelay = section.Flag("tcp-nodelay");
        TcpKeepAlive = section.Flag("tcp-keepalive");
        TcpReuseAddress = section.Text("tcp-reuse-addr") == "off-for-windows"
            ? !OperatingSystem.IsWindows()
            : section.Flag("tcp-reuse-addr");
        DnsUseIpv6 = section.Flag("dns-use-ipv6");
        EnforceIpFamily = section.Flag("enforce-ip-family");
        Dispatcher = section.Text("dispatcher");
    }

    /// <summary>The deadline for looking up a name and trying all its addresses.</summary>
    public TimeSpan ConnectionTimeout { get; init => field = Positive(value, nameof(ConnectionTimeout)); }

    /// <summary>The deadline of the whole handshake.</summary>
    public TimeSpan HandshakeTimeout { get; init => field = Positive(value, nameof(HandshakeTimeout)); }

    /// <summary>How long the peer may leave one batch of writes unread. May be infinite.</summary>
    public TimeSpan WriteTimeout { get; init => field = PositiveOrInfinite(value, nameof(WriteTimeout)); }

    /// <summary>The deadline of an orderly close.</summary>
    public TimeSpan CloseTimeout { get; init => field = Positive(value, nameof(CloseTimeout)); }

    /// <summary>The most connections that one listener holds.</summary>
    public int MaxConnections { get; init => field = AtLeast(value, 1, nameof(MaxConnections)); }

    /// <summary>The most unfinished handshakes of one listener. A newcomer displaces an old one.</summary>
    public int MaxPendingHandshakes { get; init => field = AtLeast(value, 1, nameof(MaxPendingHandshakes)); }

    /// <summary>
    /// The most bytes that one connection accepts ahead of the socket. An empty queue takes a write of any size.
    /// </summary>
    public int WriteQueueSize { get; init => field = AtLeast(value, 1, nameof(WriteQueueSize)); }

    /// <summary>Reading pauses when this many bytes wait for a subscriber or for its acknowledgement.</summary>
    public int ReadWindow { get; init => field = AtLeast(value, 1, nameof(ReadWindow)); }

    /// <summary>The socket's send buffer. 0 leaves it to the operating system.</summary>
    public int SendBufferSize { get; init => field = AtLeast(value, 0, nameof(SendBufferSize)); }

    /// <summary>The socket's receive buffer. 0 leaves it to the operating system.</summary>
    public int ReceiveBufferSize { get; init => field = AtLeast(value, 0, nameof(ReceiveBufferSize)); }

    internal int Backlog { get; init; }

    internal bool TcpNoDelay { get; init; }

    internal bool TcpKeepAlive { get; init; }

    internal bool TcpReuseAddress { get; init; }

    internal bool DnsUseIpv6 { get; init; }

    internal bool EnforceIpFamily { get; init; }

    internal string Dispatcher { get; init; }

    /// <summary>
    /// The stream is whole messages, each of use by itself, and some must pass others. So little is sealed ahead on a slow
    /// link, and a close that runs out of time lets the kernel send what it holds in place of a reset.
    /// </summary>
    internal bool CarriesMessages { get; init; }

    /// <summary>An ended connection waits for its first subscriber for ever. Its owner must see to a deadline.</summary>
    internal bool WaitsForSubscriber { get; init; }

    internal Func<string, CancellationToken, Task<IPAddress[]>> Resolver { get; init; } = Dns.GetHostAddressesAsync;

    /// <summary>Reads <c>akka.io.alts</c>.</summary>
    /// <exception cref="Akka.Configuration.ConfigurationException">A value is unusable.</exception>
    public static AltsSettings Create(ActorSystem system) =>
        new(ReferenceConfig.EngineSection(system ?? throw new ArgumentNullException(nameof(system))));

    internal Props Place(Props props) => props.WithDeploy(Deploy.Local).WithDispatcher(Dispatcher);
}
