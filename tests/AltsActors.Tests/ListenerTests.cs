using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Event;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class ListenerTests(ITestOutputHelper output) : EngineSpec(output)
{
    private IActorRef AkkaListener => ChildrenOf(EngineTcp).Single(child => child.Path.Name.Contains("listener"));

    [Fact]
    public async Task A_port_in_use_fails_the_bind()
    {
        var (taken, handler) = ((await BindAsync()).Address, CreateTestProbe());
        handler.Send(Sys.AltsManager(), new Alts.Bind(handler, taken, ServerProtocol));
        Assert.Contains(taken.ToString(), (await handler.ExpectFailedAsync(CloseCode.BindFailed)).Detail);
    }

    [Fact]
    public async Task Unbind_flushes_open_connections_drops_handshakes_and_frees_the_port()
    {
        var listener = await BindAsync();
        var (client, server) = await PairAsync(listener);
        var pending = await SocketAsync(listener.Address);
        server.Write(Bytes(1_000_000));
        listener.Actor.Tell(Alts.Unbind.Instance, TestActor);

        Assert.Equal(Bytes(1_000_000), await client.ReadAsync(1_000_000));
        await client.ExpectClosedAsync(CloseCode.PeerClosed);
        await ExpectMsgAsync<Alts.Unbound>();
        await ReadToEndAsync(pending);
        using var successor = new TcpListener(listener.Address);
        successor.Start();
    }

    [Fact]
    public async Task Unbind_does_not_wait_past_the_close_deadline()
    {
        var listener = await BindAsync(Defaults with { CloseTimeout = Brief });
        var (_, server) = await RawPairAsync(listener);
        listener.Actor.Tell(Alts.Unbind.Instance, TestActor);
        await server.ExpectClosedAsync(CloseCode.CloseTimeout);
        await ExpectMsgAsync<Alts.Unbound>();
    }

    [Fact]
    public async Task The_death_of_the_handler_stops_the_listener()
    {
        var listener = await BindAsync();
        var (client, _) = await PairAsync(listener);
        await WatchAsync(listener.Actor);
        Sys.Stop(listener.Handler);
        await client.ExpectClosedAsync(CloseCode.PeerClosed);
        await ExpectTerminatedAsync(listener.Actor);
        await EventuallyAsync(() => Assert.Empty(ChildrenOf(EngineTcp)));
    }

    [Fact]
    public async Task A_listener_that_Akka_loses_is_bound_again_on_the_same_port()
    {
        var listener = await BindAsync();
        var (_, server) = await PairAsync(listener);
        var log = Observe<LogEvent>();
        Sys.Stop(AkkaListener);
        await server.ExpectClosedAsync(CloseCode.ConnectionLost);

        await log.FishForMessageAsync(line => line.ToString()!.Contains($"Listening on {listener.Address} again"));
        await PairAsync(listener);
    }

    [Fact]
    public async Task Binding_again_goes_on_until_the_port_is_free()
    {
        var (handler, log) = (CreateTestProbe(), Observe<LogEvent>());
        TcpListener? squatter = null;
        IPEndPoint? address = null;

        // It runs on the listener's own turn, so the port is taken before the first new attempt.
        void TakePortOnce(bool listening)
        {
            if (!listening && squatter is null)
                (squatter = new TcpListener(address!)).Start();
        }

        handler.Send(Sys.AltsManager(), new Alts.Bind(handler, Loopback.AnyPort, ServerProtocol) { OnListening = TakePortOnce });
        address = (await handler.ExpectMsgAsync<Alts.Bound>()).LocalAddress;
        Sys.Stop(AkkaListener);
        for (var warnings = 0; warnings < 2; warnings++)
            await log.FishForMessageAsync(line => line.ToString()!.Contains("Not listening"));

        squatter!.Dispose();
        await log.FishForMessageAsync(line => line.ToString()!.Contains($"Listening on {address} again"));
        await ConnectAsync(address);
    }
}
