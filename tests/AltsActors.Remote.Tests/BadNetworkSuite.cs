using System.Net;
using System.Reflection;
using Akka.Remote;
using Akka.TestKit;

namespace AltsActors.Remote.Tests;

public sealed class BadNetworkOnDotNetty() : BadNetworkSuite("akka.remote.dot-netty.tcp")
{
    protected override string Transport(string name) => Site.DotNetty;
}

/// <summary>Two nodes with a proxy between them. DotNetty is the control: these are the cases that it passes too.</summary>
public abstract class BadNetworkSuite(string section) : Lab
{
    protected FaultyProxy Proxy { get; } = new();

    [Fact]
    public async Task A_backlog_is_serialized_once_and_arrives_in_order()
    {
        var (client, server) = await PairAsync(Counted.Hocon);
        var (inbox, target) = await InboxAsync(server, client);
        var messages = Enumerable.Range(0, 4000).Select(i => new Counted(Numbered.Create(i, 10_000))).ToList();

        Proxy.ToServer.Stall();
        messages.ForEach(message => target.Tell(message));
        await client.EventuallyAsync(() => Assert.NotEqual(0, messages[^1].Serializations));
        Proxy.ToServer.Resume();

        for (var i = 0; i < messages.Count; i++)
            Assert.Equal(i, Numbered.Read(await inbox.ExpectMsgAsync<byte[]>(Patience)));
        Assert.All(messages, message => Assert.Equal(1, message.Serializations));
    }

    [Fact]
    public async Task A_client_behind_NAT_gets_replies_again_after_each_reset()
    {
        var (client, server) = await PairAsync(behindNat: true);
        for (var i = 0; i < 2; i++)
            await BreakAsync(client, server, Proxy.ResetAll);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Watches_made_before_and_after_a_reset_fire_in_both_directions(bool behindNat)
    {
        var (client, server) = await PairAsync(behindNat: behindNat);
        var quarantines = client.Probe();
        foreach (var node in (Node[])[client, server])
            node.System.EventStream.Subscribe(quarantines, typeof(QuarantinedEvent));

        // A first round moves the sequence numbers on, so that ends which forget them unevenly would show.
        await ExpectDeathsAsync(await WatchAsync(client, server), await WatchAsync(server, client));
        Watch[] before = [await WatchAsync(client, server), await WatchAsync(server, client)];
        await BreakAsync(client, server, Proxy.ResetAll);

        await ExpectDeathsAsync([.. before, await WatchAsync(client, server), await WatchAsync(server, client)]);
        await quarantines.ExpectNoMsgAsync(TimeSpan.Zero);
    }

    [Fact]
    public async Task A_stray_message_to_Akka_IO_costs_no_association()
    {
        var (client, server) = await PairAsync();
        var (losses, errors) = (client.Probe(), client.Probe());
        client.System.EventStream.Subscribe(losses, typeof(DisassociatedEvent));
        foreach (var node in (Node[])[client, server])
        {
            node.System.EventStream.Subscribe(errors, typeof(Akka.Event.Error));
            Akka.IO.Tcp.Manager(node.System).Tell(Akka.IO.Tcp.Close.Instance);
            await errors.ExpectMsgAsync<Akka.Event.Error>(Patience);
            await Akka.IO.Tcp.Manager(node.System).Ask<ActorIdentity>(new Identify(null), Patience);
        }

        Assert.Equal("hello", await client.EchoAt(server.Address).Ask<string>("hello", Patience));
        await losses.ExpectNoMsgAsync(TimeSpan.Zero);
    }

    public override async Task DisposeAsync()
    {
        await Proxy.DisposeAsync();
        await base.DisposeAsync();
    }

    protected abstract string Transport(string name);

    /// <summary>Returns once the watch has reached the other node and was acknowledged.</summary>
    protected static async Task<Watch> WatchAsync(Node watcher, Node watched)
    {
        var (victim, target) = await InboxAsync(watched, watcher);
        var probe = watcher.Probe();
        await probe.WatchAsync(target);
        await watcher.EventuallyAsync(() => Assert.True(IsWatchedRemotely(victim)));
        await watcher.ReachAsync(watched.Address);
        return new Watch(probe, target, () => watched.System.Stop(victim));
    }

    protected static async Task ExpectDeathsAsync(params Watch[] watches)
    {
        foreach (var watch in watches)
        {
            watch.Kill();

            // The failure detector would give a Terminated too, but only for the whole address.
            Assert.False((await watch.Probe.ExpectTerminatedAsync(watch.Target, Patience)).AddressTerminated);
        }
    }

    /// <summary>Returns once both nodes have seen the break, and can reach each other again.</summary>
    protected static async Task BreakAsync(Node client, Node server, Action fault)
    {
        TestProbe[] losses = [client.Probe(), server.Probe()];
        client.System.EventStream.Subscribe(losses[0], typeof(DisassociatedEvent));
        server.System.EventStream.Subscribe(losses[1], typeof(DisassociatedEvent));
        fault();
        foreach (var loss in losses)
            await loss.ExpectMsgAsync<DisassociatedEvent>(Patience);
        await client.ReachAsync(server.Address);
    }

    /// <summary>The client has dialled the server through the proxy.</summary>
    protected async Task<(Node Client, Node Server)> PairAsync(string settings = "", bool behindNat = false)
    {
        // DotNetty does not tell which port it took once it advertises another, so one is picked for it.
        var vacated = Listener();
        Proxy.Target = (IPEndPoint)vacated.LocalEndpoint;
        vacated.Stop();

        // Akka's own gate, since its length decides which node dials first after a break.
        settings = "akka.remote.retry-gate-closed-for = 5s\n" + settings;
        var ports = $"{section} {{ port = {Proxy.Target.Port}, public-port = {Proxy.Address.Port} }}\n";
        var server = Start(Transport("server") + ports + settings);
        var client = Start(Transport("client") + (behindNat ? $"{section}.public-port = {ClosedPort()}\n" : "") + settings);
        await client.ReachAsync(server.Address);
        return (client, server);
    }

    private static bool IsWatchedRemotely(TestProbe victim)
    {
        const BindingFlags Hidden = BindingFlags.Instance | BindingFlags.NonPublic;
        var state = typeof(ActorCell).GetField("_state", Hidden)!.GetValue(((ActorRefWithCell)victim.Ref).Underlying)!;
        var watchers = (IEnumerable<IActorRef>)state.GetType().GetMethod("GetWatchedBy")!.Invoke(state, null)!;
        return watchers.Any(watcher => watcher.Path.Address.HasGlobalScope);
    }

    protected sealed record Watch(TestProbe Probe, IActorRef Target, Action Kill);
}
