using System.Collections.Immutable;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Akka.Cluster.Tools.Client;
using Akka.Cluster.Tools.PublishSubscribe;
using Akka.Cluster.Tools.Singleton;
using Akka.Configuration;
using Akka.Remote;
using Akka.Remote.Transport;

namespace AltsActors.Remote.Tests;

public sealed class DropInOnDotNetty() : DropInSuite("akka.remote.dot-netty.tcp", "tcp")
{
    protected override string Transport(string name) => Site.DotNetty;
}

public sealed class DropInOnAlts() : DropInSuite(Path, "alts.tcp")
{
    protected override string Transport(string name) => Site.Alts(name);
}

public sealed class DropInOnDirectPath() : DropInSuite(Path, "alts.tcp")
{
    protected override string Transport(string name) => Site.Alts(name) + Site.Direct;

    protected override string Clustered(string name) => Site.DirectClustered;
}

public sealed class DropInOnMixedPaths() : DropInSuite(Path, "alts.tcp")
{
    protected override string Transport(string name) => Site.Alts(name) + (name is "two" or "caller" ? Site.Direct : "");

    protected override string Clustered(string name) => name == "second" ? Site.DirectClustered : Site.Clustered;
}

/// <summary>What Akka builds on a transport. Every test runs on DotNetty and on ALTS, and knows nothing of either.</summary>
public abstract class DropInSuite(string section, string scheme) : Lab
{
    private const string QuickTools = """
        akka.cluster.singleton.hand-over-retry-interval = 200ms
        akka.cluster.singleton-proxy.singleton-identification-interval = 100ms
        akka.cluster.pub-sub.gossip-interval = 100ms
        akka.cluster.sharding { retry-interval = 200ms, waiting-for-state-timeout = 30s, updating-state-timeout = 30s }
        akka.cluster.client { establishing-get-contacts-interval = 500ms, acceptable-heartbeat-pause = 1m }

        """;

    private static readonly TimeSpan OneTry = TimeSpan.FromSeconds(2);

    private static readonly Config ToolDefaults = ClusterSharding.DefaultConfig()
        .WithFallback(ClusterSingleton.DefaultConfig())
        .WithFallback(DistributedPubSub.DefaultConfig())
        .WithFallback(ClusterClientReceptionist.DefaultConfig());

    [Theory]
    [InlineData(ThrottleTransportAdapter.Direction.Send)]
    [InlineData(ThrottleTransportAdapter.Direction.Receive)]
    public async Task Trttl_makes_and_lifts_a_blackhole(ThrottleTransportAdapter.Direction direction)
    {
        var (one, two) = (Remote("one", "applied-adapters = [trttl]"), Remote("two", "applied-adapters = [trttl]"));
        Assert.Equal($"akka.trttl.{scheme}", two.Address.Protocol);
        await one.ReachAsync(two.Address);
        var probe = one.Probe();

        Assert.True(await ManageAsync(two, new SetThrottle(one.Address, direction, Blackhole.Instance)));
        one.EchoAt(two.Address).Tell("swallowed", probe);
        await probe.ExpectNoMsgAsync(TimeSpan.FromMilliseconds(500));

        Assert.True(await ManageAsync(two, new SetThrottle(one.Address, direction, Unthrottled.Instance)));
        await one.ReachAsync(two.Address);
    }

    [Fact]
    public async Task Gremlin_drops_some_messages_and_keeps_the_rest_in_order()
    {
        const string Adapters = "applied-adapters = [gremlin, trttl]";
        var (one, two) = (Remote("one", Adapters), Remote("two", Adapters));
        Assert.Equal($"akka.gremlin.trttl.{scheme}", two.Address.Protocol);
        await one.ReachAsync(two.Address);
        var probe = one.Probe();

        var dropHalf = new FailureInjectorTransportAdapter.Drop(0.5, 0);
        Assert.True(await ManageAsync(one, new FailureInjectorTransportAdapter.One(two.Address, dropHalf)));
        for (var i = 0; i < 200; i++)
            one.EchoAt(two.Address).Tell(i, probe);
        await one.ReachAsync(two.Address);

        List<int> echoed = [];
        while (probe.HasMessages)
            echoed.Add(await probe.ExpectMsgAsync<int>(Patience));
        Assert.InRange(echoed.Count, 1, 199);
        Assert.Equal(echoed.Order(), echoed);
    }

    [Fact]
    public async Task A_quarantined_node_is_told_so_and_is_welcome_again_after_a_restart()
    {
        var (one, two) = (Remote("one"), Remote("two"));
        await one.ReachAsync(two.Address);
        var (here, there) = (one.Probe(), two.Probe());
        one.System.EventStream.Subscribe(here, typeof(QuarantinedEvent));
        two.System.EventStream.Subscribe(there, typeof(ThisActorSystemQuarantinedEvent));

        Provider(one).Quarantine(two.Address, AddressUidExtension.Uid(two.System));

        Assert.Equal(two.Address, (await here.ExpectMsgAsync<QuarantinedEvent>(Patience)).Address);
        await two.EventuallyAsync(() =>
        {
            two.Dial(one.Address);
            Assert.True(there.HasMessages);
        });

        await two.System.Terminate();
        await Remote("two", $"port = {two.Address.Port}").ReachAsync(one.Address);
    }

    [Fact]
    public async Task A_node_restarts_at_once_on_the_same_port_and_is_reached_again()
    {
        var (caller, node) = (Remote("caller"), Remote("node"));
        var address = node.Address;
        for (var restarts = 0; restarts < 2; restarts++)
        {
            await caller.ReachAsync(address);
            await node.System.Terminate();
            node = Remote("node", $"port = {address.Port}");
        }

        Assert.Equal(address, node.Address);
        await caller.ReachAsync(address);
    }

    /// <summary>One cluster serves them all, since forming it takes longer than any of the checks.</summary>
    [Fact]
    public async Task Sharding_Singleton_PubSub_and_ClusterClient_work_and_CoordinatedShutdown_hands_over()
    {
        Node[] nodes = [Member("oldest"), Member("second")];
        var (oldest, second) = (nodes[0], nodes[1]);
        await JoinAsync(nodes);
        var (region, singleton) = (nodes.Select(StartSharding).ToArray()[1], nodes.Select(StartSingleton).ToArray()[1]);

        await AnswersFromAsync(second, singleton, Echo.Where, oldest);
        var entityOnOldest = await EntityOnAsync(second, region, oldest);
        await EntityOnAsync(second, region, second);
        await AssertPubSubAsync(publisher: oldest, subscriber: second);
        await AssertClusterClientAsync(second);

        var removals = second.Probe();
        Akka.Cluster.Cluster.Get(second.System)
            .Subscribe(removals, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.MemberRemoved));
        await CoordinatedShutdown.Get(oldest.System).Run(CoordinatedShutdown.ClusterLeavingReason.Instance).WaitAsync(Patience);

        Assert.Equal(MemberStatus.Exiting, (await removals.ExpectMsgAsync<ClusterEvent.MemberRemoved>(Patience)).PreviousStatus);
        await oldest.System.WhenTerminated.WaitAsync(Patience);
        await AnswersFromAsync(second, singleton, Echo.Where, second);
        await AnswersFromAsync(second, region, entityOnOldest, second);
    }

    protected abstract string Transport(string name);

    protected virtual string Clustered(string name) => Site.Clustered;

    private static IRemoteActorRefProvider Provider(Node node) =>
        (IRemoteActorRefProvider)((ExtendedActorSystem)node.System).Provider;

    private static Task<bool> ManageAsync(Node node, object command) => Provider(node).Transport.ManagementCommand(command);

    private static Task AnswersFromAsync(Node asker, IActorRef target, string question, Node expected) =>
        asker.EventuallyAsync(async () => Assert.Equal(expected.Address.ToString(), await target.Ask<string>(question, OneTry)));

    private static IActorRef StartSharding(Node node) => ClusterSharding.Get(node.System).Start(
        "entities",
        Props.Create<Echo>(),
        ClusterShardingSettings.Create(node.System),
        HashCodeMessageExtractor.Create(1000, message => message as string));

    private static IActorRef StartSingleton(Node node)
    {
        var system = node.System;
        var settings = ClusterSingletonManagerSettings.Create(system);
        system.ActorOf(ClusterSingletonManager.Props(Props.Create<Echo>(), PoisonPill.Instance, settings), "only");
        return system.ActorOf(ClusterSingletonProxy.Props("/user/only", ClusterSingletonProxySettings.Create(system)));
    }

    private static async Task<string> EntityOnAsync(Node asker, IActorRef region, Node host)
    {
        var (tries, id) = (0, "");
        await asker.EventuallyAsync(
            async () => Assert.Equal(host.Address.ToString(), await region.Ask<string>(id = $"{Echo.Where}-{tries++}", OneTry)));
        return id;
    }

    private static async Task AssertPubSubAsync(Node publisher, Node subscriber)
    {
        var probe = subscriber.Probe();
        probe.Send(DistributedPubSub.Get(subscriber.System).Mediator, new Subscribe("topic", probe));
        await probe.ExpectMsgAsync<SubscribeAck>(Patience);

        await publisher.EventuallyAsync(() =>
        {
            DistributedPubSub.Get(publisher.System).Mediator.Tell(new Publish("topic", "news"));
            Assert.True(probe.HasMessages);
        });
        await probe.ExpectMsgAsync("news", Patience);
    }

    private async Task AssertClusterClientAsync(Node contact)
    {
        ClusterClientReceptionist.Get(contact.System).RegisterService(contact.System.ActorOf(Props.Create<Echo>(), "service"));
        var outside = Start(Transport("client") + QuickTools, defaults: ToolDefaults);
        var contacts = ImmutableHashSet.Create(new RootActorPath(contact.Address) / "system" / "receptionist");
        var client = outside.System.ActorOf(
            ClusterClient.Props(ClusterClientSettings.Create(outside.System).WithInitialContacts(contacts)));

        await outside.EventuallyAsync(async () => Assert.Equal(
            contact.Address.ToString(), await client.Ask<string>(new ClusterClient.Send("/user/service", Echo.Where), OneTry)));
    }

    private Node Remote(string name, string settings = "") => Start($"{Transport(name)}{section} {{\n{settings}\n}}");

    private Node Member(string name) => Start(Transport(name) + Clustered(name) + QuickTools, defaults: ToolDefaults);
}
