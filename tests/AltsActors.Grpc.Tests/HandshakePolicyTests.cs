using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;
using Akka.Actor;
using Akka.TestKit;
using Akka.TestKit.Xunit2;

namespace AltsActors.Grpc.Tests;

public sealed class ActorHandshakePolicy : HandshakePolicy, IDisposable
{
    private readonly ActorSystem _system = ActorSystem.Create("policy", "akka.loglevel = off");

    public void Dispose() => _system.Dispose();

    protected override async Task<Server> ListenAsync(ConnectionProtocol protocol, TimeSpan timeout)
    {
        TestProbe handler = new(_system, new XunitAssertions()), failures = new(_system, new XunitAssertions());
        _system.EventStream.Subscribe(failures, typeof(HandshakeFailed));
        var settings = AltsSettings.Create(_system) with { HandshakeTimeout = timeout };
        handler.Send(_system.AltsManager(), new Alts.Bind(handler, Loopback.AnyPort, protocol) { Settings = settings });
        return new Server(
            (await handler.ExpectMsgAsync<Alts.Bound>(Loopback.Patience)).LocalAddress,
            async () => (await failures.ExpectMsgAsync<HandshakeFailed>(Loopback.Patience)).Reason.ToString());
    }
}

public sealed class StreamHandshakePolicy : HandshakePolicy, IDisposable
{
    private readonly TcpListener _listener = new(Loopback.AnyPort);
    private readonly Channel<string> _failures = Channel.CreateUnbounded<string>();

    public void Dispose() => _listener.Dispose();

    protected override Task<Server> ListenAsync(ConnectionProtocol protocol, TimeSpan timeout)
    {
        _listener.Start(2 * HandshakeLimit.Default);
        _ = AcceptAsync(protocol, timeout);
        return Task.FromResult(new Server(
            (IPEndPoint)_listener.LocalEndpoint, () => _failures.Reader.ReadAsync().AsTask().WaitAsync(Loopback.Patience)));
    }

    private async Task AcceptAsync(ConnectionProtocol protocol, TimeSpan timeout)
    {
        var limit = new HandshakeLimit(HandshakeLimit.Default);
        while (true)
            _ = ServeAsync(new NetworkStream(await _listener.AcceptSocketAsync(), ownsSocket: true));

        async Task ServeAsync(Stream socket)
        {
            try
            {
                await using var stream = await AltsStream.StartAsync(socket, protocol, new(Side.Server), timeout, limit, default);
                await stream.CopyToAsync(Stream.Null);
            }
            catch (AltsException error)
            {
                _failures.Writer.TryWrite(error.Message);
            }
        }
    }
}

public sealed class KestrelHandshakePolicy : HandshakePolicy
{
    private WebServer? _server;

    [Fact]
    public async Task Junk_is_logged_a_few_times_only()
    {
        var server = await ListenAsync(Embedded("server"), Loopback.Patience);
        await Task.WhenAll(Enumerable.Range(0, 3 * LogLimiter<CloseCode>.LinesPerWindow).Select(async _ =>
        {
            await using var junk = await Loopback.ConnectAsync(server.Address);
            await junk.WriteAsync("GET / HTTP/1.1\r\n\r\n"u8.ToArray());
            await junk.CopyToAsync(Stream.Null).WaitAsync(Loopback.Patience);
        }));

        await _server!.StopAsync();
        Assert.Equal(LogLimiter<CloseCode>.LinesPerWindow, _server.Warnings.Count);
    }

    public override async Task DisposeAsync()
    {
        await base.DisposeAsync();
        await (_server?.DisposeAsync() ?? default);
    }

    protected override async Task<Server> ListenAsync(ConnectionProtocol protocol, TimeSpan timeout)
    {
        _server = await EchoServer.StartAsync(listen => listen.UseAlts(protocol, timeout));
        return new Server(_server.EndPoint, _server.NextWarningAsync);
    }
}

/// <summary>What every host does with a handshake. Each test runs on the actors, on AltsStream and on Kestrel.</summary>
[Collection(nameof(HandshakePolicy))] // One at a time, for the sake of the limit on open files.
public abstract class HandshakePolicy : Site
{
    private static readonly TimeSpan Never = TimeSpan.FromHours(1);

    private readonly ConcurrentBag<NetworkStream> _sockets = [];

    [Fact]
    public async Task A_silent_client_meets_the_deadline_and_is_told()
    {
        var server = await ListenAsync(Embedded("server"), TimeSpan.FromMilliseconds(100));
        await ExpectAlertAsync(await SocketAsync(server), CloseCode.HandshakeTimeout);
        Assert.Contains("HandshakeTimeout", await server.NextFailure());
    }

    [Fact]
    public async Task A_client_that_leaves_part_way_is_reported()
    {
        var server = await ListenAsync(Embedded("server"), Never);
        var socket = await SocketAsync(server);
        await socket.WriteAsync(new byte[2]);
        socket.Socket.Shutdown(SocketShutdown.Send);
        Assert.Contains("HandshakeInterrupted", await server.NextFailure());
    }

    [Fact]
    public async Task An_untrusted_client_learns_why()
    {
        var server = await ListenAsync(Embedded("server"), Never);
        using var other = CertificateAuthority.Create("other");
        var outsider = new AltsProtocol(new(other.Issue("outsider"), new AltsTrust(Authority.Certificate)));
        var reason = await ReasonOfAsync(AltsStream.ConnectAsync(await SocketAsync(server), outsider, null, Loopback.Patience));
        Assert.Equal((CloseCode.UntrustedAuthority, true), (reason.Code, reason.ReportedByPeer));
        Assert.Contains("UntrustedAuthority", await server.NextFailure());
    }

    [Fact]
    public async Task A_refusal_is_not_lost_to_a_reset_while_the_client_still_sends()
    {
        var server = await ListenAsync(Embedded("server"), Never);
        var socket = await SocketAsync(server);

        // More than one read takes. A server that closed on the rest would reset.
        await socket.WriteAsync(new byte[100_000]);
        await ExpectAlertAsync(socket, CloseCode.WrongProtocol);
        socket.Socket.Shutdown(SocketShutdown.Send);
        Assert.Equal(0, await socket.ReadAsync(new byte[1]).AsTask().WaitAsync(Loopback.Patience));
    }

    [Fact]
    public async Task Idle_sockets_displace_each_other_and_not_a_client_that_has_begun()
    {
        var server = await ListenAsync(Embedded("server"), Never);
        var real = await SocketAsync(server);
        using var handshake = Embedded("alice").CreateHandshake(new(Side.Client));
        var answer = await TurnAsync(handshake, real, await handshake.AdvanceAsync(default, default));

        List<NetworkStream> idle = [];
        for (var i = 0; i < HandshakeLimit.Default; i++)
            idle.Add(await SocketAsync(server));
        Assert.Contains("TooManyHandshakes", await server.NextFailure());
        await await Task.WhenAny(idle.Select(socket => ExpectAlertAsync(socket, CloseCode.TooManyHandshakes)));

        using var session = (await TurnAsync(handshake, real, answer)).Session;
        Assert.Equal("server", session?.Peer.Name);
        await using var newcomer =
            await AltsStream.ConnectAsync(await SocketAsync(server), Embedded("bob"), null, Loopback.Patience);
        Assert.Equal("server", newcomer.Peer.Name);
    }

    [Fact]
    public async Task A_client_that_is_denied_later_learns_why()
    {
        var protocol = Embedded("server");
        var server = await ListenAsync(protocol, Never);
        await using var client = await AltsStream.ConnectAsync(await SocketAsync(server), Embedded("alice"), null, Never);

        protocol.Credentials.Update(trust: new AltsTrust(Authority.Certificate) { Deny = ["alice"] });

        var reason = await ReasonOfAsync(client.CopyToAsync(Stream.Null));
        Assert.Equal((CloseCode.NameNotAllowed, true), (reason.Code, reason.ReportedByPeer));
    }

    public override Task DisposeAsync()
    {
        foreach (var socket in _sockets)
            socket.Dispose();
        return base.DisposeAsync();
    }

    protected abstract Task<Server> ListenAsync(ConnectionProtocol protocol, TimeSpan timeout);

    /// <summary>Sends a step's output, and reads until the handshake has something more to say.</summary>
    private static async Task<HandshakeStep> TurnAsync(Handshake handshake, Stream socket, HandshakeStep step)
    {
        await socket.WriteAsync(step.Output);
        var buffer = new byte[4096];
        do
        {
            var count = await socket.ReadAtLeastAsync(buffer, 1).AsTask().WaitAsync(Loopback.Patience);
            step = await handshake.AdvanceAsync(buffer.AsMemory(0, count), default);
        }
        while (step is { Output.IsEmpty: true, Session: null, Failure: null });
        return step;
    }

    private static async Task ExpectAlertAsync(Stream socket, CloseCode code)
    {
        var alert = new byte[HandshakeFrame.Alert(code).Length];
        await socket.ReadExactlyAsync(alert).AsTask().WaitAsync(Loopback.Patience);
        Assert.Equal(HandshakeFrame.Alert(code), alert);
    }

    private async Task<NetworkStream> SocketAsync(Server server)
    {
        var socket = await Loopback.ConnectAsync(server.Address);
        _sockets.Add(socket);
        return socket;
    }

    protected sealed record Server(IPEndPoint Address, Func<Task<string>> NextFailure);
}
