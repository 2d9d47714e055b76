using System.Net;
using System.Net.Sockets;

namespace AltsActors.Grpc;

/// <summary>Makes the connections of an HTTP handler.</summary>
internal static class Dialer
{
    /// <summary>A handler that talks only to what <paramref name="connect"/> dials: no proxy, and no redirect.</summary>
    public static SocketsHttpHandler CreateHandler(
        Func<SocketsHttpConnectionContext, CancellationToken, ValueTask<Stream>> connect) =>
        new() { ConnectCallback = connect, UseProxy = false, AllowAutoRedirect = false, EnableMultipleHttp2Connections = true };

    public static async ValueTask<Stream> ConnectAsync(EndPoint address, CancellationToken cancellationToken)
    {
        var socket = address is UnixDomainSocketEndPoint
            ? new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified)
            : new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(address, cancellationToken).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
