using AltsActors.Protocols;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class ExchangeTests(ITestOutputHelper output) : EngineSpec(output)
{
    [Fact]
    public async Task Both_ends_learn_who_the_other_is_and_exchange_bytes()
    {
        var (client, server) = await PairAsync();
        Assert.Equal(("server", "client"), (client.Connected.Peer.Name, server.Connected.Peer.Name));
        Assert.Equal(client.Connected.LocalAddress, server.Connected.RemoteAddress);
        Assert.Equal((true, false), (client.Connected.Command is not null, server.Connected.Command is not null));

        client.Write(Bytes(10), "sent");
        await client.Probe.ExpectMsgAsync("sent");
        Assert.Equal(Bytes(10), await server.ReadAsync(10));
        Assert.Equal(server.Connection, server.Probe.LastSender);
        server.Write(Bytes(3_000_000));
        Assert.Equal(Bytes(3_000_000), await client.ReadAsync(3_000_000));
        await EventuallyAsync(() => Assert.Equal(0, BuffersOut));
    }

    [Fact]
    public async Task Concurrent_writers_keep_their_order_and_never_interleave()
    {
        const int Writers = 8, Each = 50;
        static int SizeOf(int number) => number % 10 == 0 ? 100_000 : 2 + number;
        var (client, server) = await PairAsync();

        // Half write by message, half straight into the queue as remoting does.
        await Task.WhenAll(Enumerable.Range(0, Writers).Select(writer => Task.Run(() =>
        {
            for (var number = 0; number < Each; number++)
            {
                byte[] bytes = [(byte)writer, .. Bytes(SizeOf(number) - 1, (writer * Each) + number)];
                if (writer % 2 == 0)
                    client.Write(bytes);
                else
                    Assert.True(client.Connected.Link!.TrySend(default, bytes, urgent: false));
            }
        })));

        var all = await server.ReadAsync(Writers * Enumerable.Range(0, Each).Sum(SizeOf));
        var next = new int[Writers];
        for (var offset = 0; offset < all.Length;)
        {
            var writer = all[offset++];
            var number = next[writer]++;
            var expected = Bytes(SizeOf(number) - 1, (writer * Each) + number);
            Assert.True(all.AsSpan(offset).StartsWith(expected), $"Write {number} of writer {writer} is not whole.");
            offset += expected.Length;
        }

        Assert.All(next, count => Assert.Equal(Each, count));
    }

    [Fact]
    public async Task Acknowledgements_come_in_order_even_for_empty_writes()
    {
        var (client, _) = await PairAsync();
        int[] sizes = [0, 500_000, 0, 0, 1, 300_000, 0];
        for (var i = 0; i < sizes.Length; i++)
            client.Write(new byte[sizes[i]], i);
        for (var i = 0; i < sizes.Length; i++)
            await client.Probe.ExpectMsgAsync(i);
    }

    [Fact]
    public async Task A_write_that_the_protocol_cannot_carry_fails_alone()
    {
        var (client, server) = await PairAsync();
        client.Send(new Alts.Write(Bytes(1)) { Signal = new UnknownSignal() });
        client.Write([7]);
        await client.Probe.ExpectFailedAsync(CloseCode.InvalidWrite);
        await server.ExpectByteAsync(7);
    }

    [Fact]
    public async Task Records_are_kept_for_the_first_subscriber_even_past_the_end_of_input()
    {
        var listener = await BindAsync();
        var client = await ConnectAsync(listener.Address);
        client.Write(Bytes(100), "sent");
        client.Send(Alts.HalfClose.Instance);
        await client.Probe.ExpectMsgAsync("sent");

        var (bytes, _, reason) = await (await AcceptAsync(listener)).Register().ReadToEndAsync();
        Assert.Equal(Bytes(100), bytes);
        reason.Is(CloseCode.PeerClosed);
    }

    [Fact]
    public async Task Records_that_nobody_takes_end_in_an_error()
    {
        var listener = await BindAsync(Defaults with { CloseTimeout = Brief });
        var client = await ConnectAsync(listener.Address);
        await AcceptAsync(listener);
        client.Write([1]);
        client.Send(Alts.Close.Instance);
        var reason = (await listener.Handler.ExpectMsgAsync<Alts.Closed>()).Reason.Is(CloseCode.CloseTimeout);
        Assert.Contains("Register", reason.Remedy);
    }

    [Fact]
    public async Task Subscribers_come_and_go()
    {
        var (client, server) = await PairAsync();
        var (second, third) = (server with { Probe = CreateTestProbe() }, server with { Probe = CreateTestProbe() });
        server.Send(new Alts.Subscribe(second.Probe));
        await server.SyncAsync();
        client.Write([1]);
        await server.ExpectByteAsync(1);
        await second.ExpectByteAsync(1);

        server.Send(new Alts.Unsubscribe(server.Probe));
        server.Send(new Alts.Unsubscribe(second.Probe));
        await server.SyncAsync();
        client.Write([2], "sent");
        await client.Probe.ExpectMsgAsync("sent");
        server.Send(new Alts.Subscribe(third.Probe));
        await third.ExpectByteAsync(2);

        client.Send(Alts.Close.Instance);
        await third.ExpectClosedAsync(CloseCode.PeerClosed);
        await server.ExpectClosedAsync(CloseCode.PeerClosed);
        await second.Probe.ExpectNoMsgAsync(TimeSpan.Zero);
    }

    [Fact]
    public async Task Handshake_steps_may_be_asynchronous()
    {
        static ProbedProtocol Slow(AltsProtocol inner) => new(inner) { BeforeStep = async _ => await Task.Yield() };
        var listener = await BindAsync(protocol: Slow(ServerProtocol));
        var client = await ConnectAsync(listener.Address, protocol: Slow(ClientProtocol));
        (await AcceptAsync(listener)).Write(Bytes(100));
        Assert.Equal(Bytes(100), await client.Register().ReadAsync(100));
    }

    [Fact]
    public async Task The_manager_refuses_what_is_not_for_it_and_lives_on()
    {
        var (client, server) = await PairAsync();
        var sender = CreateTestProbe();
        sender.Send(Sys.AltsManager(), new Alts.Write(Bytes(1)));
        await sender.ExpectFailedAsync(CloseCode.NotConnected);
        var failure = await Dial(DeadAddress(), Defaults with { Dispatcher = "absent" })
            .ExpectFailedAsync(CloseCode.InternalError);
        Assert.Contains("absent", failure.Detail);

        client.Write([1]);
        await server.ExpectByteAsync(1);
    }

    private sealed record UnknownSignal : RecordSignal;
}
