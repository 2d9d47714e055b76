using Akka.Event;
using Akka.Remote;

namespace AltsActors.Remote.Tests;

public sealed class PromisesOnClassicPath() : PromiseSuite("");

public sealed class PromisesOnDirectPath() : PromiseSuite(Site.Direct);

/// <summary>What Akka.Remote promises of messages. The classic path is the control.</summary>
public abstract class PromiseSuite(string provider) : Lab
{
    [Fact]
    public async Task Messages_by_reference_and_by_selection_keep_one_order_from_before_the_link_opens()
    {
        const int Count = 30_000;
        var (one, two) = (StartNode("one"), StartNode("two"));
        var inbox = two.Probe();
        var path = inbox.Ref.Path.ToSerializationFormatWithAddress(two.Address);
        var byReference = ((ExtendedActorSystem)one.System).Provider.ResolveActorRef(path);
        var bySelection = one.System.ActorSelection(inbox.Ref.Path.ToStringWithAddress(two.Address));

        // Until well after the first has arrived, so that the change of path falls among them.
        var sent = 0;
        for (var after = 0; after < Count; after += inbox.HasMessages ? 1 : 0)
        {
            (sent % 3 == 0 ? (ICanTell)bySelection : byReference).Tell(sent++, null);
            if (sent % 100 == 0 && after == 0)
                await Task.Delay(1);
        }

        for (var i = 0; i < sent; i++)
            Assert.Equal(i, await inbox.ExpectMsgAsync<int>(Patience));
    }

    [Fact]
    public async Task A_deployed_actor_gets_its_first_message_and_its_last_ones_come_before_its_Terminated()
    {
        var (one, two) = (StartNode("one"), StartNode("two"));
        var probe = one.Probe();
        for (var round = 0; round < 30; round++)
        {
            var deployed = one.System.ActorOf(Props.Create<Echo>().WithDeploy(new Deploy(new RemoteScope(two.Address))));
            await probe.WatchAsync(deployed);
            for (var i = 0; i < 50; i++)
                deployed.Tell(i, probe);
            deployed.Tell(PoisonPill.Instance);

            for (var i = 0; i < 50; i++)
                await probe.ExpectMsgAsync(i, Patience);
            await probe.ExpectTerminatedAsync(deployed, Patience);
        }
    }

    [Fact]
    public async Task No_message_overtakes_a_stop()
    {
        var (one, two) = await PairAsync();
        var probe = one.Probe();
        for (var round = 0; round < 30; round++)
        {
            var path = two.System.ActorOf(Props.Create<Echo>()).Path.ToStringWithAddress(two.Address);
            var victim = (IInternalActorRef)await one.System.ActorSelection(path).ResolveOne(Patience);
            await probe.WatchAsync(victim);
            victim.Stop();
            victim.Tell("too late", probe);
            await probe.ExpectTerminatedAsync(victim, Patience);
        }
    }

    [Fact]
    public async Task An_old_reference_misses_a_new_actor_of_that_name_and_a_path_without_a_uid_finds_a_late_one()
    {
        var (one, two) = await PairAsync();
        var (probe, watcher) = (one.Probe(), two.Probe());
        var byPath = ((ExtendedActorSystem)one.System).Provider.ResolveActorRef($"{two.Address}/user/late");
        byPath.Tell("to nobody", probe);
        await one.ReachAsync(two.Address);
        var first = two.System.ActorOf(Props.Create<Echo>(), "late");
        Assert.Equal(1, await byPath.Ask<int>(1, Patience));
        var old = await one.System.ActorSelection(byPath.Path).ResolveOne(Patience);
        Assert.Equal(2, await old.Ask<int>(2, Patience));

        await watcher.WatchAsync(first);
        two.System.Stop(first);
        await watcher.ExpectTerminatedAsync(first, Patience);
        await two.EventuallyAsync(() => two.System.ActorOf(Props.Create<Echo>(), "late"));
        old.Tell("to the old one", probe);
        one.System.ActorSelection(byPath.Path).Tell("to the new one", probe);
        await probe.ExpectMsgAsync("to the new one", Patience);
    }

    [Fact]
    public async Task Nothing_is_delivered_from_a_quarantined_node()
    {
        var (one, two) = await PairAsync();
        var (inbox, target) = await InboxAsync(two, one);
        var told = one.Probe();
        one.System.EventStream.Subscribe(told, typeof(ThisActorSystemQuarantinedEvent));
        ((IRemoteActorRefProvider)((ExtendedActorSystem)two.System).Provider)
            .Quarantine(one.Address, AddressUidExtension.Uid(one.System));
        await one.CloseReasonAsync();

        for (var refusals = 0; refusals < 2; refusals++)
        {
            await one.EventuallyAsync(() =>
            {
                for (var i = 0; i < 100; i++)
                    target.Tell(i);
                Assert.True(told.HasMessages);
            });
            await told.ExpectMsgAsync<ThisActorSystemQuarantinedEvent>(Patience);
        }

        await inbox.ExpectNoMsgAsync(TimeSpan.Zero);
    }

    [Fact]
    public async Task Messages_to_a_node_that_has_gone_are_dead_letters()
    {
        var (one, two) = await PairAsync();
        var (_, target) = await InboxAsync(two, one);
        var letters = one.Probe();
        one.System.EventStream.Subscribe(letters, typeof(DeadLetter));
        await two.System.Terminate();
        await one.CloseReasonAsync();

        await one.EventuallyAsync(async () =>
        {
            target.Tell("anyone?");
            await letters.FishForMessageAsync<DeadLetter>(letter => letter.Message is "anyone?", TimeSpan.FromSeconds(2));
        });
    }

    [Fact]
    public async Task Untrusted_mode_drops_harmful_messages_deployments_and_unlisted_selections()
    {
        var one = StartNode("one");
        var two = StartNode("two", "akka.remote { untrusted-mode = on, trusted-selection-paths = [\"/user/echo\"] }");
        two.System.ActorOf(Props.Create<Echo>(), "other");
        await one.ReachAsync(two.Address);
        var (probe, echo) = (one.Probe(), await one.EchoAt(two.Address).ResolveOne(Patience));

        echo.Tell(PoisonPill.Instance);
        one.EchoAt(two.Address).Tell(PoisonPill.Instance);
        one.System.ActorSelection($"{two.Address}/user/other").Tell("unlisted", probe);
        one.System.ActorOf(Props.Create<Echo>().WithDeploy(new Deploy(new RemoteScope(two.Address)))).Tell("deployed", probe);
        Assert.Equal(1, await echo.Ask<int>(1, Patience));

        echo.Tell("alive", probe);
        await probe.ExpectMsgAsync("alive", Patience);
    }

    [Fact]
    public async Task The_size_limit_falls_on_the_same_byte_as_Akkas()
    {
        var (one, two) = await PairAsync();
        var (inbox, target) = await InboxAsync(two, one);
        var path = target.Path.ToSerializationFormat().Length;
        var largest = Enumerable.Range(127_000, 1000).Last(size => MessagePdu.SizeOf(path, 0, 4, 0, size) <= 128_000);

        foreach (var size in (int[])[largest, largest + 1, 1])
            target.Tell(new byte[size], ActorRefs.NoSender);

        Assert.Equal(largest, (await inbox.ExpectMsgAsync<byte[]>(Patience)).Length);
        Assert.Single(await inbox.ExpectMsgAsync<byte[]>(Patience));
        await one.LoggedAsync("Error:", "oversized payload", "128001 bytes");
    }

    [Fact]
    public async Task A_serializer_that_throws_at_either_end_costs_that_message_alone()
    {
        var (one, two) = await PairAsync(Counted.Hocon);
        var (inbox, target) = await InboxAsync(two, one);
        foreach (var content in (byte[])[Counted.Unwritable, Counted.Unreadable, 1])
            target.Tell(new Counted([content]));

        Assert.Equal([1], await inbox.ExpectMsgAsync<byte[]>(Patience));
        await one.LoggedAsync("Error:", "Serialization failed", nameof(Counted));
        await two.LoggedAsync("Warning:", "Deserialization failed", "4711");
        Assert.Empty(one.Events.OfType<ConnectionClosed>());
    }

    [Fact]
    public async Task The_log_settings_apply()
    {
        var (one, two) = await PairAsync("""
            akka.loglevel = DEBUG
            akka.remote { log-sent-messages = on, log-received-messages = on, log-frame-size-exceeding = 1000b }
            """);
        var (_, target) = await InboxAsync(two, one);
        target.Tell("a telling text");
        target.Tell(new byte[2000]);

        await one.LoggedAsync("Debug:", "RemoteMessage: a telling text");
        await two.LoggedAsync("Debug:", "received", "RemoteMessage: a telling text");
        await one.LoggedAsync("Info:", "size for [System.Byte[]]");
    }

    [Fact]
    public async Task A_reference_inside_a_message_and_a_forwarded_sender_lead_back()
    {
        var (one, two) = await PairAsync();
        var (inbox, target) = await InboxAsync(two, one);
        var (probe, neighbour) = (one.Probe(), await InboxAsync(two, one));

        target.Tell(probe.Ref, neighbour.Target);

        (await inbox.ExpectMsgAsync<IActorRef>(Patience)).Tell("hello");
        Assert.Equal(neighbour.Inbox.Ref, inbox.LastSender);
        await probe.ExpectMsgAsync("hello", Patience);
    }

    [Fact]
    public async Task What_was_sent_before_a_shutdown_arrives()
    {
        var (one, two) = await PairAsync();
        var (inbox, target) = await InboxAsync(two, one);
        for (var i = 0; i < 2000; i++)
            target.Tell(Numbered.Create(i, 5000));
        await one.System.Terminate().WaitAsync(Patience);

        for (var i = 0; i < 2000; i++)
            Assert.Equal(i, Numbered.Read(await inbox.ExpectMsgAsync<byte[]>(Patience)));
    }

    private Node StartNode(string name, string hocon = "") => Start(Site.Alts(name) + provider + hocon);

    private async Task<(Node One, Node Two)> PairAsync(string hocon = "")
    {
        var (one, two) = (StartNode("one", hocon), StartNode("two", hocon));
        await one.ReachAsync(two.Address);
        Assert.Equal(provider.Length > 0, one.Remoting.Peers[0].IsDirect);
        return (one, two);
    }
}
