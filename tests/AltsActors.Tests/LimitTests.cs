using System.Net;
using Akka.Actor;
using Akka.Event;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class LimitTests(ITestOutputHelper output) : EngineSpec(output)
{
    [Fact]
    public async Task A_full_listener_refuses_by_name_until_a_connection_ends()
    {
        var listener = await BindAsync(Defaults with { MaxConnections = 2 });
        var (client, server) = await PairAsync(listener);
        await PairAsync(listener);
        var log = Observe<Warning>();

        var refusal = await Dial(listener.Address).ExpectFailedAsync(CloseCode.TooManyConnections);
        Assert.Equal((true, false), (refusal.ReportedByPeer, refusal.IsPermanent));
        await EventuallyAsync(() => Assert.Equal(2, ChildrenOf(listener.Actor).Count()));
        Assert.Contains("max-connections", Assert.Single(await LinesAsync(log)));

        client.Send(Alts.Close.Instance);
        await server.ExpectClosedAsync(CloseCode.PeerClosed);
        await PairAsync(listener);
    }

    [Fact]
    public async Task Handshakes_that_race_for_the_last_slots_take_no_more_than_there_are()
    {
        var listener = await BindAsync(Defaults with { MaxConnections = 3 });
        var owners = Enumerable.Range(0, 12).Select(_ => CreateTestProbe()).ToList();
        owners.ForEach(owner => owner.Send(Sys.AltsManager(), new Alts.Connect(listener.Address, ClientProtocol)));
        var answers = await Task.WhenAll(owners.Select(owner => owner.ExpectMsgAsync<Alts.Event>().AsTask()));
        Assert.Equal(3, answers.OfType<Alts.Connected>().Count());
        Assert.Equal(9, answers.OfType<Alts.CommandFailed>().Count(failed => failed.Reason.Code == CloseCode.TooManyConnections));
    }

    [Fact]
    public async Task A_newcomer_displaces_a_silent_socket_before_an_older_one_that_has_spoken()
    {
        var listener = await BindAsync(Defaults with { MaxPendingHandshakes = 2 });
        var (log, failures) = (Observe<Warning>(), Observe<HandshakeFailed>());
        var speaking = await SocketAsync(listener.Address);
        using var handshake = ClientProtocol.CreateHandshake(new HandshakeContext(Side.Client));
        await speaking.WriteAsync((await handshake.AdvanceAsync(default, default)).Output);
        var answer = await RawPeer.ReadFrameAsync(speaking);
        await Assert.Single(ChildrenOf(listener.Actor)).Ask<ActorIdentity>(new Identify(1), Loopback.Patience);
        var silent = await SocketAsync(listener.Address);
        await EventuallyAsync(() => Assert.Equal(2, ChildrenOf(listener.Actor).Count()));

        await SocketAsync(listener.Address);
        var displaced = await failures.ExpectMsgAsync<HandshakeFailed>();
        displaced.Reason.Is(CloseCode.TooManyHandshakes);
        Assert.Equal(((IPEndPoint)silent.Socket.LocalEndPoint!).Port, displaced.RemoteAddress.Port);
        await ReadToEndAsync(silent);
        Assert.Contains("max-pending-handshakes", Assert.Single(await LinesAsync(log)));

        await speaking.WriteAsync((await handshake.AdvanceAsync(answer, default)).Output);
        await AcceptAsync(listener);
    }

    /// <summary>No silent socket can time out within the test, so the peer cannot have waited for one.</summary>
    [Fact]
    public async Task With_two_thousand_silent_sockets_open_a_real_peer_connects()
    {
        var listener = await BindAsync(Defaults with { HandshakeTimeout = TimeSpan.FromHours(1) });
        var failures = Observe<HandshakeFailed>();
        for (var i = 0; i < 2000; i++)
            await SocketAsync(listener.Address);

        var (client, server) = await PairAsync(listener);
        client.Write([1]);
        await server.ExpectByteAsync(1);
        for (var i = 0; i < 2000 - Defaults.MaxPendingHandshakes; i++)
            (await failures.ExpectMsgAsync<HandshakeFailed>()).Reason.Is(CloseCode.TooManyHandshakes);
        await EventuallyAsync(() => Assert.InRange(ChildrenOf(listener.Actor).Count(), 1, Defaults.MaxPendingHandshakes + 1));
    }
}
