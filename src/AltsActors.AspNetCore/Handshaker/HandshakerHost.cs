using System.Net;
using System.Net.Sockets;
using AltsActors.Grpc;
using AltsActors.Protocols;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace AltsActors.AspNetCore;

/// <summary>A handshaker service by itself, as <c>alts handshaker</c> runs it. No file or variable can add an endpoint.</summary>
internal sealed class HandshakerHost(WebApplication app, string address) : IAsyncDisposable
{
    private const int MaxRequestSize = 2 << 20;
    private static readonly TimeSpan StopTimeout = TimeSpan.FromSeconds(2);

    /// <summary>What callers dial, with the port that was bound.</summary>
    public string Address => address;

    /// <exception cref="ArgumentException">The address is malformed, or reachable from other machines without leave.</exception>
    public static EndPoint ReadAddress(string text, bool allowRemote) => HandshakerAddress.Parse(text, allowAnyPort: true) switch
    {
        DnsEndPoint { Host: "localhost", Port: var port } => new IPEndPoint(IPAddress.Loopback, port),
        DnsEndPoint => throw new ArgumentException($"{PeerText.Quote(text)} names a host. Give an IP address or a Unix socket."),
        IPEndPoint ip when !allowRemote && !IPAddress.IsLoopback(ip.Address) => throw new ArgumentException(
            $"Other machines may reach {PeerText.Quote(text)}, and whoever reaches the service can act as its identity. "
            + "Listen on loopback or a Unix socket, or pass --allow-remote."),
        var endPoint => endPoint,
    };

    /// <exception cref="AltsException">The address cannot be bound.</exception>
    public static async Task<HandshakerHost> StartAsync(
        EndPoint endPoint, AltsCredentials credentials, HandshakerServiceOptions options, Action<ILoggingBuilder>? logging = null)
    {
        ListenOptions? listener = null;
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().UseSockets(sockets => sockets.CreateBoundListenSocket = Bind).ConfigureKestrel(kestrel =>
        {
            // Go and C++ put all their handshakes on one connection.
            kestrel.Limits.Http2.MaxStreamsPerConnection = Math.Max(options.MaxConcurrentHandshakes, 100);
            kestrel.Listen(endPoint, listen => (listener = listen).Protocols = HttpProtocols.Http2);
        });
        builder.Services.AddGrpc(grpc => grpc.MaxReceiveMessageSize = MaxRequestSize);
        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = StopTimeout);
        logging?.Invoke(builder.Logging);

        var app = builder.Build();
        app.MapAltsHandshaker(credentials, options);
        try
        {
            await app.StartAsync().ConfigureAwait(false);
            return new HandshakerHost(app, listener!.IPEndPoint?.ToString() ?? $"unix:{endPoint}");
        }
        catch (Exception error) when (error is IOException or SocketException or UnauthorizedAccessException)
        {
            await app.DisposeAsync().ConfigureAwait(false);
            var cause = error.GetBaseException().Message.TrimEnd('.');
            var reason = new CloseReason(CloseCode.BindFailed, $"Cannot listen on {endPoint}: {cause}.");
            throw new AltsException(
                endPoint is IPEndPoint ? reason : reason.WithRemedy("Choose an unused path in a writable folder."), error);
        }
    }

    /// <summary>Serves until the token fires or the process is told to stop.</summary>
    public Task WaitForShutdownAsync(CancellationToken cancellationToken) => app.WaitForShutdownAsync(cancellationToken);

    public async ValueTask DisposeAsync()
    {
        await app.StopAsync().ConfigureAwait(false);
        await app.DisposeAsync().ConfigureAwait(false);
    }

    private static Socket Bind(EndPoint endPoint) => endPoint is UnixDomainSocketEndPoint path
        ? PrivateSocket.Bind(path)
        : SocketTransportOptions.CreateDefaultBoundListenSocket(endPoint);
}
