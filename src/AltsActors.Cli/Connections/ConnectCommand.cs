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
        Tool.Status($"Connected to {stream.Peer} at {address}");
        await new Relay(stream, network.Socket, options).RunAsync(cancellationToken);
    }
}
