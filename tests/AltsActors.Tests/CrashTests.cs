using Akka.Actor;
using AltsActors.Protocols;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class CrashTests(ITestOutputHelper output) : EngineSpec(output)
{
    [Theory]
    [InlineData("kill the connection", CloseCode.Stopped)]
    [InlineData("kill the parser", CloseCode.InternalError)]
    [InlineData("seal", CloseCode.InternalError)]
    [InlineData("open", CloseCode.InternalError)]
    public async Task A_crash_stops_both_actors_and_wipes_the_keys_so_no_nonce_is_used_again(string crash, CloseCode expected)
    {
        var protocol = new ProbedProtocol(ServerProtocol);
        var listener = await BindAsync(protocol: protocol);
        var (peer, server) = await RawPairAsync(listener);
        server.Write([1]);
        Assert.Equal(1, Assert.Single(peer.Open(await peer.ReadFrameAsync())));
        var parser = Assert.Single(ChildrenOf(server.Connection));
        await WatchAsync(parser);
        await WatchAsync(server.Connection);

        protocol.FailingCall = crash;
        if (crash == "seal")
            server.Write([2]);
        else if (crash == "open")
            await peer.SendAsync(peer.Seal([2]));
        else
            (crash == "kill the parser" ? parser : server.Connection).Tell(Kill.Instance);

        (await server.ReadToEndAsync()).Reason.Is(expected);
        var stopped = await ReceiveNAsync(2).ToListAsync();
        Assert.Equal([parser, server.Connection], stopped.Select(notice => ((Terminated)notice).ActorRef).ToHashSet());
        server.Write([3]);
        Assert.Empty(await ReadToEndAsync(peer.Socket));
        Assert.Single(protocol.Calls, "create");
        Assert.Equal(["dispose sealer", "dispose opener"], protocol.Calls.TakeLast(2));
        Assert.Equal(0, BuffersOut);

        protocol.FailingCall = null;
        await PairAsync(listener);
    }

    [Theory]
    [InlineData("create")]
    [InlineData("advance")]
    public async Task A_fault_in_a_handshake_ends_that_connection_alone(string call)
    {
        var protocol = new ProbedProtocol(ServerProtocol) { FailingCall = call };
        var listener = await BindAsync(protocol: protocol);
        var failures = Observe<HandshakeFailed>();
        await Dial(listener.Address).ExpectMsgAsync<Alts.CommandFailed>();
        var failed = (HandshakeFailed)await failures.FishForMessageAsync(it => it is HandshakeFailed { Side: Side.Server });
        Assert.Contains(call, failed.Reason.Is(CloseCode.InternalError).Detail);

        protocol.FailingCall = null;
        await PairAsync(listener);
    }

    [Theory]
    [InlineData("dispose sealer")]
    [InlineData("dispose opener")]
    [InlineData("dispose handshake")]
    public async Task A_protocol_that_throws_on_disposal_costs_neither_the_last_message_nor_a_slot(string call)
    {
        var protocol = new ProbedProtocol(ServerProtocol) { FailingCall = call };
        var listener = await BindAsync(Defaults with { MaxConnections = 1 }, protocol);
        var (_, server) = await PairAsync(listener);
        server.Send(Alts.Abort.Instance);
        await server.ExpectClosedAsync(CloseCode.Aborted);
        await PairAsync(listener);
    }

    [Fact]
    public async Task A_step_that_outlasts_the_deadline_is_cancelled_and_disposed()
    {
        var protocol = new ProbedProtocol(ClientProtocol) { BeforeStep = token => Task.Delay(Timeout.Infinite, token) };
        var owner = Dial((await BindAsync()).Address, Defaults with { HandshakeTimeout = Brief }, protocol);
        await owner.ExpectFailedAsync(CloseCode.HandshakeTimeout);
        await EventuallyAsync(() => Assert.Contains("dispose handshake", protocol.Calls));
    }

    [Fact]
    public void Props_hold_no_cipher_state()
    {
        Type[] actors = [typeof(ConnectionActor), typeof(FrameParserActor)];
        var arguments = actors.SelectMany(actor => actor.GetConstructors().Single().GetParameters())
            .Select(it => it.ParameterType);
        var held = arguments.Concat(typeof(ConnectionPlan).GetProperties().Select(property => property.PropertyType));
        Assert.Empty(held.Intersect([typeof(Session), typeof(RecordSealer), typeof(RecordOpener), typeof(byte[])]));
    }
}
