using System.Net;
using Akka.Actor;
using Akka.Event;
using AltsActors.Protocols;

namespace AltsActors;

public static partial class Alts
{
    /// <summary>Starts a listener. The sender gets <see cref="Bound"/> or <see cref="CommandFailed"/>.</summary>
    /// <param name="handler">Gets <see cref="Connected"/> for each finished handshake. The listener stops when it does.</param>
    /// <param name="localAddress">Where to listen. Port 0 picks a free one.</param>
    /// <param name="protocol">How to set up and protect connections.</param>
    public sealed class Bind(IActorRef handler, IPEndPoint localAddress, ConnectionProtocol protocol) : Command
    {
        /// <summary>The first owner of each accepted connection.</summary>
        public IActorRef Handler { get; } = Required(handler);

        /// <summary>Where to listen.</summary>
        public IPEndPoint LocalAddress { get; } = Required(localAddress);

        /// <summary>How to set up and protect connections.</summary>
        public ConnectionProtocol Protocol { get; } = Required(protocol);

        /// <summary>Limits and socket options. By default those of <c>akka.io.alts</c>.</summary>
        public AltsSettings? Settings { get; init; }

        /// <summary>Told whether the socket is bound, each time that changes.</summary>
        internal Action<bool>? OnListening { get; init; }

        /// <inheritdoc />
        public override string ToString() => $"Bind({LocalAddress}, {Protocol.Name})";
    }

    /// <summary>The sender, a listener, accepts connections.</summary>
    public sealed class Bound(IPEndPoint localAddress) : Event
    {
        /// <summary>The address, with the real port.</summary>
        public IPEndPoint LocalAddress { get; } = localAddress;

        /// <inheritdoc />
        public override string ToString() => $"Bound({LocalAddress})";
    }

    /// <summary>
    /// Makes a listener <see cref="Close"/> every connection that it accepted, free its port and answer <see cref="Unbound"/>.
    /// </summary>
    public sealed class Unbind : Command, IDeadLetterSuppression
    {
        private Unbind()
        {
        }

        /// <summary>The only instance.</summary>
        public static Unbind Instance { get; } = new();
    }

    /// <summary>The listener has stopped, and its port is free.</summary>
    public sealed class Unbound : Event, IDeadLetterSuppression
    {
        private Unbound()
        {
        }

        /// <summary>The only instance.</summary>
        public static Unbound Instance { get; } = new();
    }

    /// <summary>
    /// Opens one connection. The sender gets <see cref="Connected"/> or <see cref="CommandFailed"/>, and owns the
    /// connection: if it stops, the socket closes. So send it from an actor, and not with <c>Ask</c>.
    /// </summary>
    /// <param name="remoteAddress">An address, or a <see cref="DnsEndPoint"/> whose addresses are tried in turn.</param>
    /// <param name="protocol">How to set up and protect the connection.</param>
    public sealed class Connect(EndPoint remoteAddress, ConnectionProtocol protocol) : Command
    {
        /// <summary>Whom to dial.</summary>
        public EndPoint RemoteAddress { get; } = Dialable(remoteAddress);

        /// <summary>How to set up and protect the connection.</summary>
        public ConnectionProtocol Protocol { get; } = Required(protocol);

        /// <summary>Limits and socket options. By default those of <c>akka.io.alts</c>.</summary>
        public AltsSettings? Settings { get; init; }

        /// <summary>A limit on dialling and the handshake together.</summary>
        internal TimeSpan? Deadline { get; init; }

        /// <inheritdoc />
        public override string ToString() => $"Connect({RemoteAddress}, {Protocol.Name})";
    }

    /// <summary>
    /// Opens a connection that comes back through a fresh handshake whenever it is lost. The sender owns it. It and the
    /// subscribers get <see cref="Connecting"/>, <see cref="Connected"/> and <see cref="Disconnected"/>, all from one actor,
    /// and at last <see cref="Closed"/>. A write while it is down fails with <see cref="CloseCode.NotConnected"/>.
    /// </summary>
    /// <param name="connect">What to open each time.</param>
    public sealed class KeepConnected(Connect connect) : Command
    {
        /// <summary>What to open each time.</summary>
        public Connect Connect { get; } = Required(connect);

        /// <summary>The first wait, 200 ms by default. Each failure doubles it, and jitter takes up to half of it off.</summary>
        public TimeSpan MinBackoff { get; init => field = SettingChecks.Positive(value, nameof(MinBackoff)); } =
            TimeSpan.FromMilliseconds(200);

        /// <summary>The longest wait, 30 s by default. A connection that lasts this long resets the wait.</summary>
        public TimeSpan MaxBackoff { get; init => field = SettingChecks.Positive(value, nameof(MaxBackoff)); } =
            TimeSpan.FromSeconds(30);

        /// <summary>
        /// If true, it keeps trying after a <see cref="CloseReason.IsPermanent"/> refusal too, instead of closing.
        /// </summary>
        public bool RetryRefusals { get; init; }
    }

    /// <summary>The sender, a <see cref="KeepConnected"/> connection, is dialling.</summary>
    public sealed class Connecting(int attempt) : Event, IDeadLetterSuppression
    {
        /// <summary>Counts from 1, since the last lasting connection.</summary>
        public int Attempt { get; } = attempt;

        /// <inheritdoc />
        public override string ToString() => $"Connecting(attempt {Attempt})";
    }

    /// <summary>The sender, a <see cref="KeepConnected"/> connection, is down and will try again.</summary>
    public sealed class Disconnected(CloseReason reason, TimeSpan retryIn) : Event, IDeadLetterSuppression
    {
        /// <summary>Why the connection or the attempt ended.</summary>
        public CloseReason Reason { get; } = reason;

        /// <summary>The wait before the next attempt.</summary>
        public TimeSpan RetryIn { get; } = retryIn;

        /// <inheritdoc />
        public override string ToString() => $"Disconnected({Reason}, again in {RetryIn:c})";
    }

    /// <summary>The handshake has succeeded. The sender is the connection; records are kept until someone subscribes.</summary>
    public sealed class Connected(IPEndPoint remoteAddress, IPEndPoint localAddress, PeerContext peer) : Event
    {
        /// <summary>The peer's end of the socket.</summary>
        public IPEndPoint RemoteAddress { get; } = remoteAddress;

        /// <summary>This end of the socket.</summary>
        public IPEndPoint LocalAddress { get; } = localAddress;

        /// <summary>Who the peer is and what was agreed.</summary>
        public PeerContext Peer { get; } = peer;

        /// <summary>The command that this answers. Null for an accepted connection.</summary>
        public Connect? Command { get; init; }

        internal IConnectionLink? Link { get; init; }

        /// <inheritdoc />
        public override string ToString() => $"Connected({RemoteAddress}, {Peer})";
    }

    private static EndPoint Dialable(EndPoint remoteAddress) => remoteAddress is IPEndPoint or DnsEndPoint
        ? remoteAddress
        : throw new ArgumentException("Give an IPEndPoint or a DnsEndPoint.", nameof(remoteAddress));
}
