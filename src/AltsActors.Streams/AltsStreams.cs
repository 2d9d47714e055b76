using System.Net;
using Akka.IO;
using Akka.Streams.Dsl;
using AltsActors.Protocols;

namespace AltsActors.Streams;

/// <summary>
/// Authenticated, encrypted connections as streams, after the pattern of Akka.Streams' <c>Tcp</c>. A connection's flow sends
/// what it is given and emits what the peer sends. Upstream's completion half-closes it, and upstream's failure resets it.
/// Every failure of the connection is an <see cref="AltsException"/>.
/// </summary>
public static class AltsStreams
{
    /// <summary>Opens a connection each time it is run. Its task gives the peer and the addresses after the handshake.</summary>
    /// <param name="remoteAddress">An address, or a <see cref="DnsEndPoint"/> whose addresses are tried in turn.</param>
    /// <param name="protocol">How to set up and protect the connection.</param>
    /// <param name="settings">Limits and socket options. By default those of <c>akka.io.alts</c>.</param>
    public static Flow<ByteString, ByteString, Task<Alts.Connected>> OutgoingConnection(
        EndPoint remoteAddress, ConnectionProtocol protocol, AltsSettings? settings = null) =>
        Flow.FromGraph(new ConnectionStage(new Alts.Connect(remoteAddress, protocol) { Settings = settings }));

    /// <summary>
    /// Listens, and emits each connection that has finished its handshake. If downstream cancels, the connections already
    /// emitted live on, and the port is freed after the last.
    /// </summary>
    /// <param name="localAddress">Where to listen. Port 0 picks a free one.</param>
    /// <param name="protocol">How to set up and protect connections.</param>
    /// <param name="settings">Limits and socket options. By default those of <c>akka.io.alts</c>.</param>
    public static Source<IncomingConnection, Task<ServerBinding>> Bind(
        IPEndPoint localAddress, ConnectionProtocol protocol, AltsSettings? settings = null)
    {
        ArgumentNullException.ThrowIfNull(localAddress);
        ArgumentNullException.ThrowIfNull(protocol);
        return Source.FromGraph(new ListenerStage(localAddress, protocol, settings));
    }
}
