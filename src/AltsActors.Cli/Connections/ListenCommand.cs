using System.CommandLine;
using System.Net.Sockets;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal static class ListenCommand
{
    public static Command Create()
    {
        var command = new Command(
            "listen", "Accept one connection, and join it to standard input and output. Port 0 takes a free one.")
        {
            HostAndPort.Argument,
        };
        command.With(ProtocolOptions.All).SetAction(RunAsync);
        return command;
    }

    private static async Task RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var address = HostAndPort.Parse(parsed.GetRequiredValue(HostAndPort.Argument), mayBeAnyPort: true);
        using var options = new ProtocolOptions(parsed);
        var protocol = options.Create(Side.Server);
        using var socket = await AcceptAsync(address, cancellationToken);
        var from = socket.RemoteEndPoint;
        var network = new NetworkStream(socket, ownsSocket: true);
        await using var stream = await AltsStream.AcceptAsync(network, protocol, options.Timeout, cancellationToken);
        Tool.Status($"Accepted {stream.Peer} from {from}");
        await new Relay(stream, socket, options).RunAsync(cancellationToken);
    }

    private static async Task<Socket> AcceptAsync(HostAndPort address, CancellationToken cancellationToken)
    {
        using var listener = await address.ListenAsync(cancellationToken);
        Tool.Status($"Listening on {listener.LocalEndpoint}");
        try
        {
            var socket = await listener.AcceptSocketAsync(cancellationToken);
            socket.NoDelay = true;
            return socket;
        }
        catch (SocketException error)
        {
            throw new AltsException(CloseCode.ConnectionLost, $"Accepting a connection failed: {error.Message.TrimEnd('.')}.");
        }
    }
}
