using Akka.Actor;
using Akka.IO;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Tests;

/// <summary>What else goes on in the actor system leaves live connections alone.</summary>
public sealed class IsolationTests(ITestOutputHelper output) : EngineSpec(output)
{
    [Fact]
    public async Task A_restart_of_the_shared_Akka_IO_manager_costs_no_connection_and_no_listener()
    {
        var listener = await BindAsync();
        var (client, server) = await PairAsync(listener);
        Sys.Tcp().Tell(new Tcp.Bind(TestActor, Loopback.AnyPort), TestActor);
        await ExpectMsgAsync<Tcp.Bound>();
        var victim = await WatchAsync(LastSender);

        Sys.Tcp().Tell(Tcp.Close.Instance);
        await ExpectTerminatedAsync(victim);

        client.Write([1]);
        await server.ExpectByteAsync(1);
        await PairAsync(listener);
    }

    [Fact]
    public async Task Handshakes_run_on_a_few_threads_of_their_own_and_hold_up_no_live_connection()
    {
        var (client, server) = await PairAsync();
        var (limit, running, most, onPool) = (AltsEngine.For(Sys).Services.Handshakes.MaximumConcurrencyLevel, 0, 0, false);
        using var release = new ManualResetEventSlim();
        var busy = new ProbedProtocol(ClientProtocol)
        {
            BeforeStep = _ =>
            {
                onPool |= Thread.CurrentThread.IsThreadPoolThread;
                var now = Interlocked.Increment(ref running);
                lock (release)
                    most = Math.Max(most, now);
                release.Wait(Loopback.Patience, CancellationToken.None);
                Interlocked.Decrement(ref running);
                return Task.CompletedTask;
            },
        };
        var listener = await BindAsync();
        var crowd = Enumerable.Range(0, limit + 10).Select(_ => Dial(listener.Address, protocol: busy)).ToList();
        await EventuallyAsync(() => Assert.Equal(crowd.Count, busy.Calls.Count(call => call == "create")));

        client.Write([1]);
        await server.ExpectByteAsync(1);
        await EventuallyAsync(() => Assert.Equal(limit, running));
        release.Set();
        foreach (var owner in crowd)
            await owner.ExpectMsgAsync<Alts.Connected>();
        Assert.Equal((limit, false), (most, onPool));
    }

    [Fact]
    public async Task A_handshake_under_way_goes_before_newcomers()
    {
        var (workers, order) = (new HandshakeWorkers(1), new List<string>());
        using var release = new ManualResetEventSlim();
        Task Step(string name, bool isNewcomer) => workers.Run(
            () =>
            {
                release.Wait(Loopback.Patience);
                order.Add(name);
                return Task.FromResult(0);
            },
            isNewcomer);

        Task[] steps = [Step("first", false), Step("new", true), Step("under way", false)];
        release.Set();
        await Task.WhenAll(steps).WaitAsync(Loopback.Patience);
        Assert.Equal(["first", "under way", "new"], order);
    }

    [Fact]
    public async Task A_peer_that_is_cut_off_learns_why_ahead_of_a_backlog_which_it_does_not_get()
    {
        var listener = await BindAsync(Narrow);
        var client = await ConnectAsync(listener.Address, Narrow);
        var server = (await AcceptAsync(listener)).Register();
        server.Write(new byte[30_000_000], "sent");
        await server.SyncAsync();

        ServerProtocol.Credentials.Update(trust: new AltsTrust(Authority.Certificate) { Deny = ["client"] });

        var (bytes, _, reason) = await client.Register().ReadToEndAsync();
        Assert.True(reason.Is(CloseCode.NameNotAllowed).ReportedByPeer);
        Assert.InRange(bytes.Length, 0, 3_000_000);
        await server.Probe.ExpectFailedAsync(CloseCode.NameNotAllowed);
    }

    [Fact]
    public async Task A_peer_that_ignores_the_goodbye_is_reset_and_sees_no_clean_end()
    {
        var (peer, server) = await RawPairAsync();
        ServerProtocol.Credentials.Update(trust: new AltsTrust(Authority.Certificate) { Deny = ["client"] });
        await peer.SendAsync(peer.Seal([1]));
        await Assert.ThrowsAsync<IOException>(() => peer.Socket.CopyToAsync(Stream.Null).WaitAsync(Loopback.Patience));
        (await server.ReadToEndAsync()).Reason.Is(CloseCode.NameNotAllowed);
    }
}
