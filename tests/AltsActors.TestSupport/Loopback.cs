using System.Net;
using System.Net.Sockets;
using AltsActors.Protocols;

namespace AltsActors.TestSupport;

/// <summary>Real sockets on free loopback ports.</summary>
public static class Loopback
{
    /// <summary>How long a test waits for something that should come at once. It only turns a hang into a failure.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    public static IPEndPoint AnyPort => new(IPAddress.Loopback, 0);

    /// <summary>An address that refuses connections. The socket keeps other tests from taking it.</summary>
    public static (Socket Holder, IPEndPoint Address) Refusing(IPEndPoint? address = null)
    {
        address ??= AnyPort;
        var holder = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        holder.Bind(address);
        address = (IPEndPoint)holder.LocalEndPoint!;

        // macOS leaves a dial unanswered while the port is bound but not listening.
        if (OperatingSystem.IsMacOS())
            holder.Dispose();
        return (holder, address);
    }

    public static async Task<NetworkStream> ConnectAsync(EndPoint address)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        await socket.ConnectAsync(address);
        return new NetworkStream(socket, ownsSocket: true);
    }

    public static async Task<(NetworkStream Client, NetworkStream Server)> PairAsync()
    {
        using var listener = new TcpListener(AnyPort);
        listener.Start();
        var client = await ConnectAsync(listener.LocalEndpoint);
        var server = await listener.AcceptSocketAsync();
        server.NoDelay = true;
        return (client, new NetworkStream(server, ownsSocket: true));
    }

    /// <summary>Starts both handshakes, and leaves their outcomes to the caller.</summary>
    public static async Task<(Task<AltsStream> Client, Task<AltsStream> Server)> StartHandshakesAsync(
        ConnectionProtocol client, ConnectionProtocol server, string? targetHost = null)
    {
        var (clientSocket, serverSocket) = await PairAsync();
        return (
            AltsStream.ConnectAsync(clientSocket, client, targetHost, Patience),
            AltsStream.AcceptAsync(serverSocket, server, Patience));
    }

    public static async Task<(AltsStream Client, AltsStream Server)> SecurePairAsync(
        ConnectionProtocol client, ConnectionProtocol server)
    {
        var (connecting, accepting) = await StartHandshakesAsync(client, server);

        // Wait throws both ends' errors; an await would show only the first.
        await Task.WhenAll(connecting, accepting).ContinueWith(both => both.Wait(), TaskScheduler.Default);
        return (await connecting, await accepting);
    }
}
