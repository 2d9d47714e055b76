using System.CommandLine;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal static class ConnectCommand
{
    public static Command Create()
    {
        var command = new Command("connect", "Open one connection, and join it to standard input and output.")
        {
            HostAndPort.Argument,
        };
        command.With(ProtocolOptions.All).SetAction(RunAsync);
        return command;
    }

    private static async Task RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var address = HostAndPort.Parse(parsed.GetRequiredValue(HostAndPort.Argument));
        using var options = new ProtocolOptions(parsed);
        var protocol = options.Create(Side.Client);
        var network = await address.ConnectAsync(options.Timeout, cancellationToken);
        await using var stream = await AltsStream.ConnectAsync(
            network, protocol, address.Host, options.Timeout, cancellationToken);
        var connected = $"Connected to {stream.Peer} at {address}";
        var relay = new Relay(stream, network.Socket, options);
        if (protocol is ConfirmedProtocol awaiting)
        {
            Tool.Status($"Reached {address}. Only an answer will show that the server has accepted.");
            awaiting.OnConfirmed = () => Tool.Status(connected);
            await awaiting.RequireByEndAsync(relay.RunAsync(cancellationToken));
        }
        else
        {
            Tool.Status(connected);
            await relay.RunAsync(cancellationToken);
        }
    }
}
