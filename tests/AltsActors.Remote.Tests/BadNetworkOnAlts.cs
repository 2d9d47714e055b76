using Akka.Remote;

namespace AltsActors.Remote.Tests;

public sealed class BadNetworkOnClassicPath() : BadNetworkOnAlts("", Site.Clustered);

public sealed class BadNetworkOnDirectPath() : BadNetworkOnAlts(Site.Direct, Site.DirectClustered);

/// <summary>The shared suite, and the cases that DotNetty fails.</summary>
public abstract class BadNetworkOnAlts(string remote, string clustered) : BadNetworkSuite(Path)
{
    private const int BurstCount = 120, BurstSize = 100_000;

    [Fact]
    public async Task A_heartbeat_passes_a_burst_on_a_slow_link_and_all_else_keeps_its_order()
    {
        var (client, server) = await PairAsync(Counted.Hocon);
        var (inbox, target) = await InboxAsync(server, client);
        Proxy.ToServer.BytesPerSecond = 250_000;
        Proxy.ToServer.Stall();
        for (var i = 0; i < BurstCount; i++)
            target.Tell(Numbered.Create(i, BurstSize));
        target.Tell(RemoteWatcher.Heartbeat.Instance);
        var last = new Counted(Numbered.Create(BurstCount, BurstSize));
        target.Tell(last);
        await client.EventuallyAsync(() => Assert.Equal(1, last.Serializations));
        Proxy.ToServer.Resume();

        var (next, ahead) = (0, -1);
        while (next <= BurstCount || ahead < 0)
        {
            if (await inbox.ExpectMsgAsync<object>(Patience) is byte[] numbered)
                Assert.Equal(next++, Numbered.Read(numbered));
            else
                (ahead, Proxy.ToServer.BytesPerSecond) = (next, null);
        }

        // Akka allows three seconds, which is seven of these.
        Assert.InRange(ahead, 0, OperatingSystem.IsLinux() ? 6 : BurstCount / 2);
    }

    [Fact]
    public async Task A_client_behind_NAT_gets_replies_again_after_a_proxy_drops_it_and_both_ends_say_so()
    {
        var (client, server) = await PairAsync(behindNat: true);
        await BreakAsync(client, server, Proxy.CutAll);
        await client.LoggedAsync("Warning:", "\"server\"", "without Akka's goodbye");
        await server.LoggedAsync("Warning:", "\"client\"", "without Akka's goodbye");
    }

    [Fact]
    public async Task A_client_that_looks_like_a_member_and_cannot_be_dialled_recovers_too()
    {
        var (client, server) = await PairAsync(clustered, behindNat: true);
        await BreakAsync(client, server, Proxy.ResetAll);
        await server.LoggedAsync("Warning:", "\"client\"", "cannot be dialled back");
    }

    [Fact]
    public async Task Between_cluster_nodes_a_system_message_that_a_reset_destroys_is_sent_again()
    {
        var (client, server) = await PairAsync(clustered);
        var watch = await WatchAsync(client, server);
        Proxy.ToClient.Inject(Fault.Reset);
        await ExpectDeathsAsync(watch);
        await client.LoggedAsync("ConnectionLost");
    }

    [LinuxTheory]
    [InlineData(12, "may be lost")]
    [InlineData(300, "bytes are lost")]
    public async Task What_the_kernel_holds_at_shutdown_still_arrives_and_the_log_says_what_may_not(int count, string warning)
    {
        // The proxy's socket holds about 3 s of data, and the client's word that it is closing comes behind that.
        var (client, server) = await PairAsync($"{Path} {{ close-timeout = 8s }}");
        var (inbox, target) = await InboxAsync(server, client);
        Proxy.ToServer.BytesPerSecond = 100_000;
        for (var i = 0; i < count; i++)
            target.Tell(Numbered.Create(i, BurstSize));

        await client.System.Terminate().WaitAsync(Patience);
        await client.LoggedAsync("Warning:", "CloseTimeout", warning);
        var words = client.Log.First(line => line.Contains(warning)).Split(' ');
        var lost = words.SkipWhile(word => word != "about").Skip(1).Select(int.Parse).FirstOrDefault();

        // The server goes on talking, which a closed socket answers with a reset.
        server.Dial(client.Address);
        for (var i = 0; i < count - Math.Ceiling((double)lost / BurstSize); i++)
            Assert.Equal(i, Numbered.Read(await inbox.ExpectMsgAsync<byte[]>(Patience, $"number {i}")));
    }

    protected override string Transport(string name) => Site.Alts(name) + remote;
}
