using AltsActors.Protocols;
using AltsActors.TestSupport;
using CsCheck;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class FaultPropertyTests(ITestOutputHelper output) : EngineSpec(output)
{
    private static readonly Gen<int[]> WriteSizes =
        Gen.Frequency((5, Gen.Int[0, 50]), (3, Gen.Int[51, 3000]), (1, Gen.Int[16_000, 200_000])).Array[1, 15];

    // The last size is large, so that a cycle of tiny ones cannot make a sample slow.
    private static readonly Gen<int[]> Fragments =
        Gen.Int[1, 30].Array[0, 4].Select(Gen.Int[2000, 70_000], (a, b) => (int[])[.. a, b]);

    private static readonly Gen<int> FrameSizes = Gen.OneOfConst(1024, 16 * 1024, 80 * 1024, 1 << 20);

    [Fact]
    public async Task One_byte_at_a_time_carries_the_handshake_and_the_records()
    {
        var listener = await BindAsync();
        await using var proxy = new FaultyProxy(listener.Address);
        proxy.ToServer.Fragment(1);
        proxy.ToClient.Fragment(1);
        var (client, server) = await PairAsync(listener, proxy.Address);
        client.Write(Bytes(1000));
        server.Write(Bytes(1000, seed: 2));
        Assert.Equal(Bytes(1000), await server.ReadAsync(1000));
        Assert.Equal(Bytes(1000, seed: 2), await client.ReadAsync(1000));
    }

    [Fact]
    public async Task Exactly_the_writes_before_a_graceful_close_are_acknowledged_and_arrive()
    {
        var listener = await BindAsync(protocol: new AltsProtocol(ServerProtocol.Credentials) { MaxFrameSize = 1 << 20 });
        var samples = Gen.Select(WriteSizes, Fragments, FrameSizes, Gen.Int[0, 15], Gen.Bool, Gen.Bool);
        await Seeded.ForAllAsync(samples, 40, async sample =>
        {
            var (sizes, fragments, frameSize, closeAt, half, stalled) = sample;
            await using var proxy = new FaultyProxy(listener.Address);
            var (client, server) = await OpenAsync(listener, proxy, fragments, frameSize);
            if (stalled)
                proxy.ToServer.Stall();

            var accepted = Math.Min(closeAt, sizes.Length);
            var sent = Write(client, sizes[..accepted]);
            client.Send(half ? Alts.HalfClose.Instance : Alts.Close.Instance);
            Array.ForEach(sizes[accepted..], size => client.Write(new byte[size], -1));
            proxy.ToServer.Resume();

            var (delivered, _, reason) = await server.ReadToEndAsync();
            Assert.Equal(sent, delivered);
            reason.Is(CloseCode.PeerClosed);
            var outcome = await client.ReadToEndAsync();
            outcome.Reason.Is(CloseCode.Closed);
            Assert.Equal(Enumerable.Range(0, accepted), outcome.Others.OfType<int>());
        });
        await ExpectNothingLeftAsync(listener);
    }

    [Theory]
    [InlineData(Fault.Cut)]
    [InlineData(Fault.Reset)]
    [InlineData(Fault.Corrupt)]
    [InlineData(Fault.Stall)]
    public async Task Under_a_fault_what_is_delivered_is_a_prefix_and_both_ends_close(Fault fault)
    {
        var listener = await BindAsync(protocol: new AltsProtocol(ServerProtocol.Credentials) { MaxFrameSize = 1 << 20 });
        await Seeded.ForAllAsync(Gen.Select(WriteSizes, Fragments, FrameSizes, Gen.Double[0, 1]), 15, async sample =>
        {
            var (sizes, fragments, frameSize, position) = sample;
            await using var proxy = new FaultyProxy(listener.Address);
            var (client, server) = await OpenAsync(listener, proxy, fragments, frameSize);
            var intact = (int)(position * sizes.Sum());
            proxy.ToServer.Inject(fault, intact);
            var sent = Write(client, [.. sizes, 1]);
            client.Send(new Alts.Close { Timeout = fault == Fault.Stall ? Brief / 4 : null });

            var reading = server.ReadToEndAsync();
            var outcome = await client.ReadToEndAsync();
            proxy.ToServer.Resume();
            var (delivered, _, reason) = await reading;
            Assert.True(sent.AsSpan().StartsWith(delivered), "What was delivered is no prefix of what was sent.");
            if (fault == Fault.Stall)
                outcome.Reason.Is(CloseCode.CloseTimeout);
            else
                Assert.InRange(delivered.Length, 0, intact);

            // ALTS cannot tell a cut between frames from a clean end, and a stalled stream may come whole after all.
            Assert.True(reason.IsError || fault == Fault.Cut || delivered.Length == sent.Length, reason.ToString());
            var acknowledged = outcome.Others.OfType<int>().ToList();
            Assert.Equal(Enumerable.Range(0, acknowledged.Count), acknowledged);
        });
        await ExpectNothingLeftAsync(listener);
    }

    [Fact]
    public async Task A_fault_anywhere_in_the_handshake_fails_the_command_and_leaves_nothing()
    {
        var listener = await BindAsync();
        var faults = Gen.OneOfConst(Fault.Cut, Fault.Reset, Fault.Corrupt);
        await Seeded.ForAllAsync(Gen.Select(faults, Gen.Bool, Gen.Int[0, 500]), 30, async sample =>
        {
            var (fault, toServer, position) = sample;
            await using var proxy = new FaultyProxy(listener.Address);
            (toServer ? proxy.ToServer : proxy.ToClient).Inject(fault, position);
            var failed = await Dial(proxy.Address).ExpectMsgAsync<Alts.CommandFailed>();
            Assert.False(failed.Reason.IsPermanent, failed.Reason.ToString());
        });
        await ExpectNothingLeftAsync(listener);
        await listener.Handler.ExpectNoMsgAsync(TimeSpan.Zero);
    }

    private static byte[] Write(OpenEnd end, int[] sizes)
    {
        var writes = sizes.Select(Bytes).ToList();
        for (var i = 0; i < writes.Count; i++)
            end.Write(writes[i], i);
        return [.. writes.SelectMany(write => write)];
    }

    private async Task<(OpenEnd Client, OpenEnd Server)> OpenAsync(
        Listener listener, FaultyProxy proxy, int[] fragments, int frameSize)
    {
        proxy.ToServer.Fragment(fragments);
        proxy.ToClient.Fragment(fragments);
        var protocol = new AltsProtocol(ClientProtocol.Credentials) { MaxFrameSize = frameSize };
        var client = await ConnectAsync(proxy.Address, protocol: protocol);
        var server = (await AcceptAsync(listener)).Register(acknowledges: true);
        await server.SyncAsync();
        return (client.Register(), server);
    }

    private Task ExpectNothingLeftAsync(Listener listener) => EventuallyAsync(() =>
    {
        Assert.Empty(ChildrenOf(listener.Actor));
        Assert.Single(ChildrenOf(Sys.AltsManager()));
        Assert.Empty(ChildrenOf(Assert.Single(ChildrenOf(EngineTcp))));
        Assert.Equal(0, BuffersOut);
    });
}
