using System.Net.Sockets;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class ClosingTests(ITestOutputHelper output) : EngineSpec(output)
{
    [Fact]
    public async Task Close_sends_what_was_accepted_and_refuses_the_rest()
    {
        var (peer, server) = await RawPairAsync();
        server.Write(Bytes(1000), "sent");
        await server.Probe.ExpectMsgAsync("sent");
        server.Send(Alts.Close.Instance);
        server.Write([1]);
        await server.Probe.ExpectFailedAsync(CloseCode.NotConnected);

        Assert.Equal(Bytes(1000), peer.Open(await ReadToEndAsync(peer.Socket)));
        await peer.SendAsync(peer.Seal([2]));
        peer.Socket.Socket.Shutdown(SocketShutdown.Send);
        await server.ExpectClosedAsync(CloseCode.Closed);
    }

    [Fact]
    public async Task Whoever_closes_hears_the_end_too()
    {
        var (client, server) = await PairAsync();
        var closer = client with { Probe = CreateTestProbe() };
        closer.Send(Alts.Close.Instance);
        await closer.ExpectClosedAsync(CloseCode.Closed);
        await client.ExpectClosedAsync(CloseCode.Closed);
        await server.ExpectClosedAsync(CloseCode.PeerClosed);
    }

    [Fact]
    public async Task After_a_half_close_the_answer_still_comes()
    {
        var (client, server) = await PairAsync();
        await server.Register(keepOpen: true).SyncAsync();
        client.Write([1]);
        client.Send(Alts.HalfClose.Instance);
        await server.ExpectByteAsync(1);
        await server.Probe.ExpectMsgAsync<Alts.PeerClosed>();

        server.Write(Bytes(500_000));
        server.Send(Alts.Close.Instance);
        Assert.Equal(Bytes(500_000), await client.ReadAsync(500_000));
        await client.ExpectClosedAsync(CloseCode.Closed);
        await server.ExpectClosedAsync(CloseCode.Closed);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_owner_that_takes_over_a_half_closed_connection_learns_of_it(bool keepOpen)
    {
        var (client, server) = await PairAsync();
        await server.Register(keepOpen: true).SyncAsync();
        client.Send(Alts.HalfClose.Instance);
        await server.Probe.ExpectMsgAsync<Alts.PeerClosed>();

        var heir = (server with { Probe = CreateTestProbe() }).Register(keepOpen: keepOpen);
        if (keepOpen)
            await heir.Probe.ExpectMsgAsync<Alts.PeerClosed>();
        else
            await heir.ExpectClosedAsync(CloseCode.PeerClosed);
    }

    [Fact]
    public async Task An_owner_that_never_subscribes_still_hears_the_peer_close()
    {
        var listener = await BindAsync();
        var client = await ConnectAsync(listener.Address);
        (await AcceptAsync(listener)).Send(Alts.Close.Instance);
        await client.ExpectClosedAsync(CloseCode.PeerClosed);
    }

    [Fact]
    public async Task Abort_fails_unsent_writes_and_resets_the_peer()
    {
        var listener = await BindAsync(Narrow);
        var client = await ConnectAsync(listener.Address, Narrow);
        var server = await AcceptAsync(listener);
        client.Write(new byte[7_000_000], "sent");
        client.Send(Alts.Abort.Instance);
        await client.Probe.ExpectFailedAsync(CloseCode.Aborted);
        await client.ExpectClosedAsync(CloseCode.Aborted);
        (await server.Register().ReadToEndAsync()).Reason.Is(CloseCode.ConnectionLost);
        await EventuallyAsync(() => Assert.Equal(0, BuffersOut));
    }

    [Fact]
    public async Task Close_gives_up_on_a_peer_that_does_not_read()
    {
        var (_, server) = await RawPairAsync(await BindAsync(Narrow with { CloseTimeout = Brief }));
        server.Write(new byte[32_000_000], "sent");
        server.Send(Alts.Close.Instance);
        await server.Probe.ExpectFailedAsync(CloseCode.CloseTimeout);
        Assert.Contains("did not read", (await server.ExpectClosedAsync(CloseCode.CloseTimeout)).Detail);
    }

    [LinuxFact]
    public async Task A_close_that_leaves_messages_to_the_kernel_never_resets_the_socket()
    {
        var listener = await BindAsync(Narrow with { CloseTimeout = Brief, CarriesMessages = true });
        var (data, peers) = (new byte[8_000_000], new List<(RawPeer Peer, OpenEnd Server)>());

        // Many, since Akka.IO races with whoever ends its socket.
        for (var i = 0; i < 200; i++)
        {
            peers.Add(await RawPairAsync(listener));
            peers[i].Server.Write(data);
            peers[i].Server.Send(Alts.Close.Instance);
        }

        foreach (var (_, server) in peers)
        {
            await server.Probe.ExpectFailedAsync(CloseCode.CloseTimeout);
            Assert.Contains("may be lost too", (await server.ExpectClosedAsync(CloseCode.CloseTimeout)).Detail);
        }

        foreach (var (peer, _) in peers)
            await peer.Socket.CopyToAsync(Stream.Null).WaitAsync(Loopback.Patience);
    }

    [Fact]
    public async Task Half_close_gives_up_on_a_peer_that_does_not_close()
    {
        var (_, server) = await RawPairAsync();
        server.Send(new Alts.HalfClose { Timeout = Brief });
        Assert.Contains("did not close", (await server.ExpectClosedAsync(CloseCode.CloseTimeout)).Detail);
    }

    [Fact]
    public async Task A_later_close_brings_the_deadline_forward_and_never_puts_it_off()
    {
        var (_, server) = await RawPairAsync();
        server.Send(new Alts.HalfClose { Timeout = Timeout.InfiniteTimeSpan });
        server.Send(new Alts.Close { Timeout = Brief });
        server.Send(new Alts.Close { Timeout = TimeSpan.FromHours(1) });
        await server.ExpectClosedAsync(CloseCode.CloseTimeout);
    }

    [Fact]
    public async Task Ends_that_close_at_once_both_end_in_good_order()
    {
        var listener = await BindAsync();
        for (var round = 0; round < 20; round++)
        {
            var (client, server) = await PairAsync(listener);
            await Task.WhenAll(client.SyncAsync(), server.SyncAsync());
            client.Send(Alts.Close.Instance);
            server.Send(Alts.Close.Instance);
            Assert.False((await client.ReadToEndAsync()).Reason.IsError);
            Assert.False((await server.ReadToEndAsync()).Reason.IsError);
        }
    }

    [Fact]
    public async Task The_death_of_the_owner_closes_the_socket_after_its_last_write()
    {
        var (client, server) = await PairAsync();
        var subscriber = client with { Probe = CreateTestProbe() };
        client.Send(new Alts.Subscribe(subscriber.Probe));
        client.Write(Bytes(1_000_000));
        Sys.Stop(client.Probe);

        Assert.Equal(Bytes(1_000_000), await server.ReadAsync(1_000_000));
        await server.ExpectClosedAsync(CloseCode.PeerClosed);
        await subscriber.ExpectClosedAsync(CloseCode.OwnerStopped);
    }

    [Fact]
    public async Task The_death_of_a_former_owner_closes_nothing()
    {
        var (client, server) = await PairAsync();
        var heir = client with { Probe = CreateTestProbe() };
        client.Send(new Alts.Register(heir.Probe));
        await WatchAsync(client.Probe);
        Sys.Stop(client.Probe);
        await ExpectTerminatedAsync(client.Probe);

        server.Write([1]);
        await heir.ExpectByteAsync(1);
        heir.Write([2]);
        await server.ExpectByteAsync(2);
    }
}
