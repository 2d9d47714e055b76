using System.CommandLine;
using System.Diagnostics;
using AltsActors.Libp2p;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal static class ProbeCommand
{
    private static readonly string[] KnownApplications = ["akka-direct/1", "akka-remote/1", "grpc"];

    public static Command Create()
    {
        var command = new Command("probe", "Run a handshake, and show who answers and what was agreed, or why it failed.")
        {
            HostAndPort.Argument, Tool.Json,
        };
        command.With(ProtocolOptions.Authenticated).SetAction(RunAsync);
        return command;
    }

    private static async Task RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var address = HostAndPort.Parse(parsed.GetRequiredValue(HostAndPort.Argument));
        using var options = new ProtocolOptions(parsed);
        if (options.Kind == ProtocolKind.MtProto)
        {
            throw ToolException.Usage(
                "An MTProto server answers no handshake, so a probe would show nothing. Use `alts connect`.");
        }

        var guessing = options.Kind == ProtocolKind.Alts && options.ApplicationProtocols.Length == 0;
        var protocol = options.Create(Side.Client, guessing ? KnownApplications : null);
        await RehearseAsync(protocol, address, cancellationToken);
        Answer answer;
        try
        {
            answer = await AskAsync(address, protocol, options.Timeout, cancellationToken);
        }
        catch (AltsException error) when (guessing && error.Reason.Code == CloseCode.NoCommonProtocol)
        {
            Tool.Status($"{error.Reason.Detail} Trying again with no application protocol.");
            answer = await AskAsync(address, options.Create(Side.Client), options.Timeout, cancellationToken);
        }

        if (parsed.GetValue(Tool.Json))
            Tool.PrintJson(answer);
        else
            Print(answer);
    }

    /// <summary>Shakes hands with itself in memory, or the time shown would be mostly this process's start-up.</summary>
    private static async Task RehearseAsync(ConnectionProtocol protocol, HostAndPort address, CancellationToken cancellationToken)
    {
        using var client = new HandshakeRun(protocol, new HandshakeContext(Side.Client) { TargetHost = address.Host }, null);
        using var server = new HandshakeRun(protocol, new HandshakeContext(Side.Server), null);
        var (next, other) = (client, server);
        for (var step = default(HandshakeStep); step.Failure is null; (next, other) = (other, next))
        {
            step = await next.AdvanceAsync(step.Output, cancellationToken);
            step.Session?.Dispose();
            if (step.Output.IsEmpty)
                return;
        }
    }

    private static async Task<Answer> AskAsync(
        HostAndPort address, ConnectionProtocol protocol, TimeSpan timeout, CancellationToken cancellationToken)
    {
        var clock = Stopwatch.StartNew();
        var network = await address.ConnectAsync(timeout, cancellationToken);
        var connected = clock.Elapsed;
        await using var stream = await AltsStream.ConnectAsync(network, protocol, address.Host, timeout, cancellationToken);
        var (handshake, peer) = (clock.Elapsed - connected, stream.Peer);
        var accepted = protocol is ConfirmedProtocol awaiting
            ? await AwaitAcceptanceAsync(stream, awaiting, timeout, cancellationToken)
            : true;
        return new Answer(
            address.ToString(),
            protocol.Name,
            peer.Name,
            peer.LocalName,
            accepted,
            peer.ApplicationProtocol,
            peer.KeyExchange,
            peer.RecordProtocol,
            peer.MaxFrameSize,
            Math.Round(connected.TotalMilliseconds, 1),
            Math.Round(handshake.TotalMilliseconds, 1),
            peer.Certificate is { } certificate ? new CertificateView(certificate) : null);
    }

    /// <summary>True at a libp2p server's first record, and null if it neither sends one nor closes.</summary>
    private static async Task<bool?> AwaitAcceptanceAsync(
        AltsStream stream, ConfirmedProtocol protocol, TimeSpan timeout, CancellationToken cancellationToken)
    {
        using var waiting = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        waiting.CancelAfter(timeout);
        protocol.OnConfirmed = waiting.Cancel;
        try
        {
            await protocol.RequireByEndAsync(Relay.OnNetworkAsync(async () =>
            {
                // A node that has muxers waits to be asked for one. A raw channel is sent nothing: it would take that for data.
                if (stream.Peer is Libp2pPeer { ApplicationProtocol: "", StreamMuxers.Count: > 0 })
                    await stream.WriteAsync("\u0013/multistream/1.0.0\n"u8.ToArray(), waiting.Token);
                return await stream.ReadRecordAsync(waiting.Token);
            }));
        }
        catch (OperationCanceledException)
        {
            cancellationToken.ThrowIfCancellationRequested();
        }

        return protocol.IsConfirmed ? true : null;
    }

    private static void Print(Answer answer)
    {
        var (name, localName) = (PeerText.Quote(answer.Name), PeerText.Quote(answer.LocalName));
        Console.WriteLine(answer.Accepted is true
            ? $"{answer.Address} is {name}, and accepts {localName}."
            : $"{answer.Address} is {name}. It has neither answered nor closed, so it may yet refuse {localName}.");
        Tool.PrintField("Application protocol", answer.ApplicationProtocol switch
        {
            "" => "none",
            "akka-direct/1" => "akka-direct/1 (remoting with the direct path)",
            "akka-remote/1" => "akka-remote/1 (remoting on the classic path)",
            var other => PeerText.Escape(other),
        });
        Tool.PrintField("Key exchange", answer.KeyExchange);
        Tool.PrintField("Record protocol", PeerText.Escape(answer.RecordProtocol));
        Tool.PrintField("Frame size", $"{answer.MaxFrameSize} bytes");
        Tool.PrintField(
            "Time", $"{answer.ConnectMilliseconds} ms to connect, {answer.HandshakeMilliseconds} ms for the handshake");
        answer.Certificate?.Print();
    }

    private sealed record Answer(
        string Address,
        string Protocol,
        string Name,
        string LocalName,
        bool? Accepted,
        string ApplicationProtocol,
        string KeyExchange,
        string RecordProtocol,
        int MaxFrameSize,
        double ConnectMilliseconds,
        double HandshakeMilliseconds,
        CertificateView? Certificate);
}
