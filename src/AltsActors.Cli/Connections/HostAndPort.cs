using System.CommandLine;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using AltsActors.Protocols;

namespace AltsActors.Cli;

/// <summary>An address from the command line, and the sockets that it leads to.</summary>
internal sealed record HostAndPort(string Host, int Port)
{
    public static readonly Argument<string> Argument = new("host:port") { Description = "Such as 127.0.0.1:4053 or [::1]:4053." };

    /// <summary>Also takes an Akka address, as copied from a log.</summary>
    public static HostAndPort Parse(string text, bool mayBeAnyPort = false)
    {
        var address = text.Split("://", 2)[^1].Split('/')[0].Split('@')[^1];
        var colon = address.LastIndexOf(':');
        var host = address[..Math.Max(colon, 0)];
        var isHost = host is ['[', .., ']']
            ? IPAddress.TryParse(host = host[1..^1], out _)
            : Uri.CheckHostName(host) is UriHostNameType.Dns or UriHostNameType.IPv4;
        var isPort = ushort.TryParse(address[(colon + 1)..], NumberStyles.None, CultureInfo.InvariantCulture, out var port);
        return isHost && isPort && (port > 0 || mayBeAnyPort)
            ? new HostAndPort(host, port)
            : throw ToolException.Usage(
                $"{PeerText.Quote(text)} is not HOST:PORT, such as 127.0.0.1:4053 or [::1]:4053, "
                + $"with a port from {(mayBeAnyPort ? 0 : 1)} to 65535.");
    }

    public async Task<NetworkStream> ConnectAsync(TimeSpan timeout, CancellationToken cancellationToken)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(timeout);
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(Host, Port, deadline.Token);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException or ArgumentException)
        {
            socket.Dispose();
            cancellationToken.ThrowIfCancellationRequested();
            var cause = error is OperationCanceledException
                ? $"no answer within {timeout.TotalSeconds} s"
                : error.Message.TrimEnd('.');
            throw new AltsException(CloseCode.ConnectFailed, $"Cannot connect to {this}: {cause}.");
        }
    }

    public async Task<TcpListener> ListenAsync(CancellationToken cancellationToken)
    {
        TcpListener? listener = null;
        try
        {
            IPAddress[] addresses = IPAddress.TryParse(Host, out var literal)
                ? [literal]
                : await Dns.GetHostAddressesAsync(Host, cancellationToken);
            var address = addresses.MinBy(one => one.AddressFamily != AddressFamily.InterNetwork)
                ?? throw new SocketException((int)SocketError.NoData);
            listener = new TcpListener(address, Port);
            listener.Start();
            return listener;
        }
        catch (SocketException error)
        {
            listener?.Dispose();
            throw new AltsException(CloseCode.BindFailed, $"Cannot listen on {this}: {error.Message.TrimEnd('.')}.");
        }
    }

    public override string ToString() => Host.Contains(':') ? $"[{Host}]:{Port}" : $"{Host}:{Port}";
}
