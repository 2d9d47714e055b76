using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Akka.Actor;
using Akka.IO;

namespace AltsActors;

/// <summary>Binding and dialling through Akka.IO.</summary>
internal static class TcpOpening
{
    /// <summary>Akka.IO's default is 4 KiB; more than this puts reads on the large object heap.</summary>
    public const int ReadSize = 64 * 1024;

    /// <summary>
    /// Akka.IO has one figure for both: it caps each send, and is rounded up to a power of two for reads. A send of a full
    /// 64 KiB is just over TCP's largest segment, and its last few bytes would cost a packet of their own.
    /// </summary>
    private const int SendSize = 63 * 1024;

    /// <summary>Akka.IO shows a socket only to socket options. An entry goes when its actor does.</summary>
    private static readonly ConditionalWeakTable<IActorRef, Socket> Sockets = [];

    private static IPEndPoint Unknown => new(IPAddress.Any, 0);

    public static void Bind(IActorRef tcp, IActorContext context, IPEndPoint address, AltsSettings settings) => tcp.Tell(
        new Tcp.Bind(context.Self, address, settings.Backlog, [new SocketOptions(settings)], pullMode: true)
        {
            TcpSettings = Tuned(context.System),
        },
        context.Self);

    public static void Unbind(IActorRef listener, IActorRef sender) => listener.Tell(Tcp.Unbind.Instance, sender);

    /// <summary>One address and no retries: Akka.IO would retry on the same socket, which Linux refuses.</summary>
    public static void Connect(IActorRef tcp, IActorContext context, IPEndPoint address, TimeSpan timeout, AltsSettings settings)
    {
        var connect = new Tcp.Connect(address, options: [new SocketOptions(settings)], timeout: timeout, pullMode: true)
        {
            TcpSettings = Tuned(context.System) with
            {
                FinishConnectRetries = 0,
                OutgoingSocketForceIpv4 = address.AddressFamily == AddressFamily.InterNetwork,
            },
        };
        tcp.Tell(connect, context.Self);
    }

    public static IPEndPoint? AsBound(object message) => (message as Tcp.Bound)?.LocalAddress as IPEndPoint;

    /// <summary>A socket that was reset at once no longer knows its peer, so <paramref name="dialled"/> stands in.</summary>
    public static TcpLink? AsConnected(object message, IActorRef sender, IPEndPoint? dialled = null) =>
        message is Tcp.Connected { RemoteAddress: var remote, LocalAddress: var local }
            ? new TcpLink(sender, remote as IPEndPoint ?? dialled ?? Unknown, local as IPEndPoint ?? Unknown)
            {
                Socket = Sockets.TryGetValue(sender, out var socket) ? socket : null,
            }
            : null;

    /// <summary>Why a bind or a dial failed, or null for any other message.</summary>
    public static string? AsFailure(object message) =>
        message is not Tcp.CommandFailed { Cmd: Tcp.Bind or Tcp.Connect } failed ? null
        : failed.Cause.HasValue ? AkkaInternals.DescribeFailure(failed.Cause.Value)
        : "unknown cause";

    // The user's akka.io.tcp must not reach these sockets: its write limit would leave holes in the stream.
    public static TcpSettings Tuned(ActorSystem system) => TcpSettings.Create(system) with
    {
        MaxFrameSizeBytes = SendSize,
        WriteCommandsQueueMaxSize = -1,
        RegisterTimeout = TimeSpan.FromMinutes(1),
    };

    private sealed class SocketOptions(AltsSettings settings) : Inet.SocketOption
    {
        public override void BeforeServerSocketBind(Socket ss)
        {
            if (ss.AddressFamily == AddressFamily.InterNetworkV6)
                ss.DualMode = !settings.EnforceIpFamily;

            // On Unix .NET always sets SO_REUSEADDR, and this option would add SO_REUSEPORT: two nodes could share a port.
            if (OperatingSystem.IsWindows())
                ss.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, settings.TcpReuseAddress);
            SizeBuffers(ss);
        }

        public override void BeforeConnect(Socket s) => SizeBuffers(s);

        public override void AfterConnect(Socket s)
        {
            if (AkkaInternals.SocketOwner is { } owner)
                Sockets.AddOrUpdate(owner, s);

            try
            {
                // Akka.IO asks next, and would crash without a word to us if the socket has been reset. .NET throws only
                // the first time: afterwards it gives the address that it got, or null.
                _ = s.RemoteEndPoint;
                s.NoDelay = settings.TcpNoDelay;
                s.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, settings.TcpKeepAlive);
            }
            catch (SocketException)
            {
                // The peer has reset already, and the first read will say so.
            }
        }

        // Before the TCP handshake, which fixes the window scale. Accepted sockets inherit the listener's sizes.
        private void SizeBuffers(Socket socket)
        {
            if (settings.ReceiveBufferSize > 0)
                socket.ReceiveBufferSize = settings.ReceiveBufferSize;
            if (settings.SendBufferSize > 0)
                socket.SendBufferSize = settings.SendBufferSize;
        }
    }
}
