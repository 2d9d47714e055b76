using AltsActors.Protocols;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class BackPressureTests(ITestOutputHelper output) : EngineSpec(output)
{
    private const int Chunk = 50_000;

    [Fact]
    public async Task A_full_queue_refuses_every_later_write_until_resumed_so_the_stream_has_no_hole()
    {
        const int Limit = 1 << 20;
        var listener = await BindAsync(Narrow);
        var client = await ConnectAsync(listener.Address, Narrow with { WriteQueueSize = Limit });
        var server = await AcceptAsync(listener);
        var chunks = Bytes(100 * Chunk).Chunk(Chunk).Append([1]).ToArray();
        for (var i = 0; i < chunks.Length; i++)
            client.Write(chunks[i], i);

        var failed = (Alts.CommandFailed)await client.Probe.FishForMessageAsync(message => message is Alts.CommandFailed);
        Assert.Contains("write-queue-size", failed.Reason.Is(CloseCode.WriteQueueFull).Remedy);
        Assert.InRange(client.Connected.Link!.Backlog, 0, Limit);
        var accepted = (int)((Alts.Write)failed.Command).Ack!;

        client.Send(Alts.ResumeWriting.Instance);
        var reading = server.Register().ReadToEndAsync();
        await client.Probe.FishForMessageAsync(message => message is Alts.WritingResumed);
        client.Write([.. chunks.Skip(accepted).SelectMany(chunk => chunk)]);
        client.Send(Alts.Close.Instance);
        Assert.Equal(chunks.SelectMany(chunk => chunk).ToArray(), (await reading).Bytes);
    }

    [Fact]
    public async Task An_urgent_write_passes_all_that_is_not_begun_and_cuts_no_write()
    {
        const int Size = 1_000_000, Count = 20;
        var listener = await BindAsync(Narrow);
        var client = await ConnectAsync(listener.Address, Narrow);
        var server = await AcceptAsync(listener);
        var link = client.Connected.Link!;
        for (var i = 0; i < Count; i++)
            Assert.True(link.TrySend(default, new byte[Size], urgent: false));
        await client.SyncAsync();
        Assert.True(link.TrySend(default, new byte[] { 1 }, urgent: true));

        var all = await server.Register().ReadAsync((Count * Size) + 1);
        Assert.Contains(Array.IndexOf(all, (byte)1), (int[])[0, Size, 2 * Size, 3 * Size]);
    }

    [Fact]
    public void Empty_writes_are_bounded_too()
    {
        var queue = new WriteQueue(64 * 1024, () => { });
        Assert.Equal(1024, Enumerable.Range(0, 10_000).Count(_ => queue.TryAdd(new QueuedWrite(default), bounded: true)));
    }

    [Fact]
    public async Task A_peer_that_stops_reading_is_reset_after_the_write_timeout()
    {
        var (_, server) = await RawPairAsync(await BindAsync(Narrow with { WriteTimeout = Brief }));
        server.Write(new byte[32_000_000], "sent");
        await server.Probe.ExpectFailedAsync(CloseCode.WriteTimeout);
        Assert.Contains("write-timeout", (await server.ExpectClosedAsync(CloseCode.WriteTimeout)).Remedy);
        Assert.Equal(0, BuffersOut);
    }

    [Fact]
    public async Task An_idle_connection_outlives_the_write_timeout()
    {
        var (_, server) = await RawPairAsync(await BindAsync(Defaults with { WriteTimeout = TimeSpan.FromSeconds(3) }));
        server.Write([1], "sent");
        await server.Probe.ExpectMsgAsync("sent");
        await server.Probe.ExpectNoMsgAsync(TimeSpan.FromSeconds(3.5));
    }

    [Fact]
    public async Task A_subscriber_that_stops_acknowledging_gets_no_more_than_the_window_and_loses_nothing()
    {
        var (client, server, sent) = await FloodAsync();
        server.Register(acknowledges: true);
        List<Alts.Received> unacknowledged = [];
        while (unacknowledged.Sum(record => record.Data.Length + 128) < Defaults.ReadWindow)
            unacknowledged.Add(await server.Probe.ExpectMsgAsync<Alts.Received>());
        await client.Probe.ExpectNoMsgAsync(TimeSpan.FromSeconds(1));
        while (server.Probe.HasMessages)
            unacknowledged.Add(await server.Probe.ExpectMsgAsync<Alts.Received>());

        byte[] first = [.. unacknowledged.SelectMany(record => record.Data.ToArray())];
        Assert.InRange(first.Length, 1, Defaults.ReadWindow + (2 * TcpOpening.ReadSize) + ServerProtocol.MaxFrameSize);
        server.Send(unacknowledged[^1].Ack);
        byte[] all = [.. first, .. await server.ReadAsync(sent.Length - first.Length)];
        Assert.Equal(sent, all);
        await client.Probe.ExpectMsgAsync("sent");
    }

    [Fact]
    public async Task Without_a_subscriber_reading_pauses()
    {
        var (client, server, sent) = await FloodAsync();
        await client.Probe.ExpectNoMsgAsync(TimeSpan.FromSeconds(1));
        Assert.Equal(sent, await server.Register().ReadAsync(sent.Length));
    }

    [Fact]
    public async Task The_death_of_a_stuck_subscriber_frees_the_others()
    {
        var listener = await BindAsync(Defaults with { ReadWindow = 1 });
        var (client, server) = await PairAsync(listener);
        var stuck = CreateTestProbe();
        server.Send(new Alts.Subscribe(stuck) { Acknowledges = true });
        await server.SyncAsync();
        client.Write(Bytes(1_000_000));
        await stuck.ExpectMsgAsync<Alts.Received>();
        Sys.Stop(stuck);
        Assert.Equal(Bytes(1_000_000), await server.ReadAsync(1_000_000));
    }

    [Fact]
    public async Task Close_does_not_wait_for_a_stuck_subscriber()
    {
        var (client, server, _) = await FloodAsync();
        await server.Register(acknowledges: true).Probe.ExpectMsgAsync<Alts.Received>();
        client.Register();
        server.Send(Alts.Close.Instance);
        ((Alts.Closed)await server.Probe.FishForMessageAsync(message => message is Alts.Closed)).Reason.Is(CloseCode.Closed);
    }

    private async Task<(OpenEnd Client, OpenEnd Server, byte[] Sent)> FloodAsync()
    {
        var listener = await BindAsync(Narrow);
        var client = await ConnectAsync(listener.Address, Narrow);
        var sent = Bytes(4_000_000);
        client.Write(sent, "sent");
        return (client, await AcceptAsync(listener), sent);
    }
}
