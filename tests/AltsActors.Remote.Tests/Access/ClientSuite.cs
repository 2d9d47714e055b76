using System.Collections.Immutable;
using Akka.Cluster;
using Akka.Cluster.Tools.Client;
using Akka.Cluster.Tools.PublishSubscribe;
using Akka.Remote;
using Akka.TestKit;

namespace AltsActors.Remote.Tests;

public sealed class ClientsOnClassicPath() : ClientSuite("", Site.Clustered);

public sealed class ClientsOnDirectPath() : ClientSuite(Site.Direct, Site.DirectClustered);

/// <summary>A real second actor system, with a client's certificate, tries what it may and what it may not.</summary>
public abstract class ClientSuite(string remote, string clustered) : Lab
{
    private const string Rules = """
        access.members = ["node-*"]
        access.clients = [
          { names = [billing], paths = ["/user/echo", "/user/public/*"], serializers = [primitive] }
          { names = [billing], paths = ["/user/birds"], serializers = [canary] }
        ]

        """;

    private Node _server = null!;
    private Node _client = null!;
    private TestProbe _refusals = null!;

    [Fact]
    public async Task A_client_resolves_asks_and_watches_what_it_is_granted_and_the_actor_knows_who_called()
    {
        await StartPairAsync();
        _server.System.ActorOf(Props.Create<WhoCalls>(), "birds");
        var child = await At("/user/public/a").ResolveOne(Patience);
        var (probe, canary) = (_client.Probe(), new Canary());

        Assert.Equal(7, await child.Ask<int>(7, Patience));
        Assert.Equal("both", await At("/user/public/*").Ask<string>("both", Patience));
        Assert.Equal("billing, a client", await At("/user/birds").Ask<string>(canary, Patience));
        Assert.True(canary.WasDeserialized);

        await WatchAsync(probe, child, "/user/public/a");
        Assert.Equal(remote.Length > 0, Assert.Single(_server.Remoting.Peers, peer => peer.IsClient).IsDirect);
        await _refusals.ExpectNoMsgAsync(TimeSpan.Zero);
    }

    [Fact]
    public async Task No_deserializer_runs_on_what_is_not_granted_and_the_link_stays_up()
    {
        await StartPairAsync();
        var echo = await At("/user/echo").ResolveOne(Patience);
        _server.System.ActorOf(Props.Create<WhoCalls>(), "birds");
        var birds = await At("/user/birds").ResolveOne(Patience);
        var secret = ((ExtendedActorSystem)_client.System).Provider.ResolveActorRef($"{_server.Address}/user/secret");
        (ICanTell Target, Func<Canary, object> Wrap, string Path, string Serializer)[] attempts =
        [
            (echo, canary => canary, "/user/echo", "canary"),
            (At("/user/echo"), canary => canary, "/user/echo", "canary"),
            (secret, canary => canary, "/user/secret", "canary"),
            (echo, canary => new Identify(canary), "/user/echo", "canary"),
            (echo, canary => new ActorIdentity(canary, null), "/user/echo", "canary"),
            (echo, canary => new Status.Success(new Status.Success(canary)), "/user/echo", "canary"),
            (echo, canary => new Status.Failure(new FormatException(), canary), "/user/echo", "akka-misc"),
            (At("/user/echo"), canary => new ActorSelectionMessage(canary, [new SelectParent()]),
                "/user/echo", "akka-containers"),
            (At("/user/birds/../secret"), canary => canary, "/user/birds", "canary"),
            (At("/user/bird*"), canary => canary, "/user/bird*", "canary"),
            (At("/user/*"), canary => canary, "/user/*", "canary"),
            (At("/user/birds/child"), canary => canary, "/user/birds/child", "canary"),
            (At("/user/public/a/b"), _ => "deep", "/user/public/a/b", "primitive"),
            (At("/user/birds"), _ => "crossed rules", "/user/birds", "primitive"),
            (birds, _ => "crossed rules, as an answer", "/user/birds", "primitive"),
            (At("/user/public/(*)+(*)+x"), _ => "a regular expression", "/user/public", "primitive"),
            (At("/user/public/*a*b*c"), _ => "backtracking", "/user/public", "primitive"),
            (At("/user/secret"), _ => new Identify(1), "/user/secret", "akka-misc"),
            (echo, canary => new[] { canary }, "/user/echo", "json"),
        ];
        using var dropped = new DropCounter(_server, "access");

        foreach (var (target, wrap, path, serializer) in attempts)
        {
            var canary = new Canary();
            target.Tell(wrap(canary), null);
            var refused = await _refusals.ExpectMsgAsync<MessageRefused>(Patience, $"for {wrap(canary)} at {path}");
            Assert.Equal(
                ("billing", path, serializer, true), (refused.Peer.Name, refused.Path, refused.Serializer, refused.WasDropped));
            Assert.Equal(1, await echo.Ask<int>(1, Patience));
            Assert.False(canary.WasDeserialized, $"{path} with {serializer}");
        }

        Assert.Equal(attempts.Length, dropped.Count);
        Assert.Empty(_server.Events.OfType<ConnectionClosed>());
        const string Rule = "{ names = [\"billing\"], paths = [\"/user/echo\"], serializers = [\"canary\"] }";
        await _server.LoggedAsync("Warning: Refused", "to /user/echo with the serializer json");
        Assert.Single(_server.Log, line => line.Contains("\"billing\" at") && line.Contains(Rule));
    }

    [Fact]
    public async Task A_client_cannot_stop_kill_deploy_or_borrow_a_sender_and_its_later_watch_still_works()
    {
        await StartPairAsync();
        var victim = (IInternalActorRef)await At("/user/public/a").ResolveOne(Patience);
        var other = await At("/user/public/b").ResolveOne(Patience);
        var canary = new Canary();
        Action[] attempts =
        [
            () => victim.Tell(PoisonPill.Instance),
            () => victim.Tell(Kill.Instance),
            () => At("/user/public/a").Tell(PoisonPill.Instance),
            () => victim.Stop(),
            () => victim.Suspend(),
            () => victim.Tell("in another's name", other),
            () => victim.SendSystemMessage(new Akka.Dispatch.SysMsg.DeathWatchNotification(other, true, false)),
        ];
        foreach (var attempt in attempts)
        {
            attempt();
            Assert.Contains("No rule can allow", (await _refusals.ExpectMsgAsync<MessageRefused>(Patience)).Reason);
            Assert.Equal(1, await victim.Ask<int>(1, Patience));
        }

        _client.System.ActorOf(Props.Create<Holder>(canary).WithDeploy(new Deploy(new RemoteScope(_server.Address))));
        await _refusals.FishForMessageAsync<MessageRefused>(refused => refused.Serializer == "daemon-create", Patience);
        await WatchAsync(_client.Probe(), victim, "/user/public/a");
        Assert.False(canary.WasDeserialized);
    }

    [Fact]
    public async Task A_client_answers_an_actor_or_an_Ask_that_wrote_first_and_can_be_resolved_and_watched()
    {
        await StartPairAsync();
        var inbox = _server.Probe();
        var unasked = ((ExtendedActorSystem)_client.System).Provider
            .ResolveActorRef(inbox.Ref.Path.ToSerializationFormatWithAddress(_server.Address));
        unasked.Tell("too early");
        await _refusals.ExpectMsgAsync<MessageRefused>(Patience);

        var echo = await _server.EchoAt(_client.Address).ResolveOne(Patience);
        Assert.Equal("asked", await echo.Ask<string>("asked", Patience));
        echo.Tell("told", inbox);
        await inbox.ExpectMsgAsync("told", Patience);
        await _refusals.ExpectNoMsgAsync(TimeSpan.Zero);

        await inbox.WatchAsync(echo);
        echo.Tell(PoisonPill.Instance);
        Assert.False((await inbox.ExpectTerminatedAsync(echo, Patience)).AddressTerminated);
        await _refusals.ExpectNoMsgAsync(TimeSpan.Zero);
    }

    [Fact]
    public async Task The_actor_of_Akkas_that_reports_a_missing_child_takes_no_answer()
    {
        await StartPairAsync();
        var probe = _client.Probe();
        At("/user/public/missing").Tell(new Identify(1), probe);
        await probe.ExpectMsgAsync<ActorIdentity>(Patience);

        probe.LastSender.Tell("hello", probe);
        Assert.StartsWith("/system/", (await _refusals.ExpectMsgAsync<MessageRefused>(Patience)).Path);
    }

    [Fact]
    public async Task Far_more_watches_than_may_be_ahead_all_arrive_also_after_a_new_connection()
    {
        await StartPairAsync();
        var probe = _client.Probe();
        var echo = await At("/user/echo").ResolveOne(Patience);
        for (var round = 0; round < 2; round++)
        {
            var gone = Enumerable.Range(0, 50 + (int)SystemMessageWindow.FarthestAhead).Select(i =>
                ((ExtendedActorSystem)_client.System).Provider
                    .ResolveActorRef($"{_server.Address}/user/public/{round}-{i}#1")).ToList();
            foreach (var actor in gone)
                await probe.WatchAsync(actor);
            foreach (var _ in gone)
                await probe.ExpectMsgAsync<Terminated>(death => !death.AddressTerminated, Patience);

            // Once each has dialled the other, Akka keeps its count across connections.
            var lost = _server.Transport.Associations.Open.Concat(_client.Transport.Associations.Open).ToList();
            lost.ForEach(handle => handle.IsDialledBack = true);
            lost.ForEach(handle => handle.Link.End(new CloseReason(CloseCode.ConnectionLost, "The test cut it.")));
            await Task.WhenAll(lost.Select(handle => handle.Link.Ended)).WaitAsync(Patience);
            await _client.ReachAsync(echo.Path.Address);
        }

        await _refusals.ExpectNoMsgAsync(TimeSpan.Zero);
    }

    [Fact]
    public async Task A_client_cannot_join()
    {
        var server = Start(Site.Alts("node-1", Rules) + clustered + Canary.Hocon);
        await JoinAsync(server, Start(Site.Alts("node-2", Rules) + clustered + Canary.Hocon));
        var namesake = Start(Site.Alts("billing") + clustered);

        Akka.Cluster.Cluster.Get(namesake.System).Join(server.Address);

        var reason = await namesake.CloseReasonAsync();
        Assert.Equal((CloseCode.AccessDenied, true), (reason.Code, reason.ReportedByPeer));
        await server.LoggedAsync("Warning:", "\"billing\"", "its actor system has this node's name");
        Assert.Equal(2, Akka.Cluster.Cluster.Get(server.System).State.Members.Count);
    }

    [Fact]
    public async Task A_client_that_quarantines_this_node_does_not_make_it_think_itself_quarantined()
    {
        await StartPairAsync();
        var (alarms, quarantines) = (_server.Probe(), _client.Probe());
        _server.System.EventStream.Subscribe(alarms, typeof(ThisActorSystemQuarantinedEvent));
        _client.System.EventStream.Subscribe(quarantines, typeof(QuarantinedEvent));
        ((IRemoteActorRefProvider)((ExtendedActorSystem)_client.System).Provider)
            .Quarantine(_server.Address, AddressUidExtension.Uid(_server.System));
        await quarantines.ExpectMsgAsync<QuarantinedEvent>(Patience);

        await _server.EventuallyAsync(() =>
        {
            _server.Dial(_client.Address);
            Assert.True(_server.Events.OfType<ConnectionClosed>().Count() >= 3);
        });
        await alarms.ExpectNoMsgAsync(TimeSpan.Zero);
    }

    [Fact]
    public async Task A_ClusterClient_uses_its_service_and_nothing_else()
    {
        const string Rule = """
            access.members = ["node-*"]
            access.clients = [{
              names = [billing]
              paths = ["/system/receptionist", "/user/service"]
              serializers = [akka-cluster-client, akka-pubsub, primitive]
            }]
            """;
        var tools = ClusterClientReceptionist.DefaultConfig().WithFallback(DistributedPubSub.DefaultConfig());
        var server = Start(Site.Alts("node-1", Rule) + clustered + Canary.Hocon, defaults: tools);
        await JoinAsync(server);
        foreach (var name in (string[])["service", "internal"])
            ClusterClientReceptionist.Get(server.System).RegisterService(server.System.ActorOf(Props.Create<Echo>(), name));
        var refusals = server.Probe();
        server.System.EventStream.Subscribe(refusals, typeof(MessageRefused));
        var outside = Start(Site.Alts("billing") + remote + Canary.Hocon, defaults: tools, name: "billing");
        var contacts = ImmutableHashSet.Create(new RootActorPath(server.Address) / "system" / "receptionist");
        var client = outside.System.ActorOf(
            ClusterClient.Props(ClusterClientSettings.Create(outside.System).WithInitialContacts(contacts)));

        Assert.Equal("hello", await client.Ask<string>(new ClusterClient.Send("/user/service", "hello"), Patience));
        Assert.Equal("all", await client.Ask<string>(new ClusterClient.SendToAll("/user/service", "all"), Patience));
        await refusals.ExpectNoMsgAsync(TimeSpan.Zero);

        var canary = new Canary();
        (object Message, string Path, string Serializer)[] attempts =
        [
            (new ClusterClient.Send("/user/internal", "hello"), "/user/internal", "primitive"),
            (new ClusterClient.Send("/user/service", canary), "/user/service", "canary"),
            (new ClusterClient.SendToAll("/user/service", PoisonPill.Instance), "/user/service", "akka-misc"),
            (new ClusterClient.Send("/user/service", null), "/user/service", "id 0"),
            (new ClusterClient.Publish("topic", canary), "/system/receptionist", "akka-pubsub"),
        ];
        foreach (var (message, path, serializer) in attempts)
        {
            client.Tell(message);
            var refused = await refusals.ExpectMsgAsync<MessageRefused>(Patience);
            Assert.Equal((path, serializer), (refused.Path, refused.Serializer));
        }

        Assert.Equal("still", await client.Ask<string>(new ClusterClient.Send("/user/service", "still"), Patience));
        Assert.False(canary.WasDeserialized);
    }

    [Fact]
    public async Task Report_only_lets_everything_through_says_so_and_proves_nothing()
    {
        await StartPairAsync("access.report-only = on");
        _server.System.ActorOf(Props.Create<WhoCalls>(), "secret");

        Assert.Equal("billing", await At("/user/secret").Ask<string>(new Canary(), Patience));

        Assert.False((await _refusals.ExpectMsgAsync<MessageRefused>(Patience)).WasDropped);
        await _server.LoggedAsync("Warning: Would refuse", "/user/secret", "canary");
        await StartAlts("unlisted").ReachAsync(_server.Address);
        await _server.LoggedAsync("Warning: Would refuse a connection", "\"unlisted\"");
    }

    [Fact]
    public async Task A_member_keeps_full_power()
    {
        await StartPairAsync();
        var member = Start(Site.Alts("node-2") + remote + Canary.Hocon);
        var deployed = member.System.ActorOf(Props.Create<WhoCalls>().WithDeploy(new Deploy(new RemoteScope(_server.Address))));
        Assert.Equal("node-2", await deployed.Ask<string>(new Canary(), Patience));
    }

    private ActorSelection At(string path) => _client.System.ActorSelection($"{_server.Address}{path}");

    private async Task StartPairAsync(string settings = "")
    {
        _server = Start(Site.Alts("node-1", Rules + settings) + remote + Canary.Hocon);
        _client = Start(Site.Alts("billing") + remote + Canary.Hocon, name: "billing");
        _server.System.ActorOf(Props.Create<Parent>(), "public");
        _refusals = _server.Probe();
        _server.System.EventStream.Subscribe(_refusals, typeof(MessageRefused));
        await _client.ReachAsync(_server.Address);
    }

    private async Task WatchAsync(TestProbe probe, IActorRef remoteRef, string path)
    {
        await probe.WatchAsync(remoteRef);
        _server.System.ActorSelection(path).Tell(PoisonPill.Instance);
        Assert.False((await probe.ExpectTerminatedAsync(remoteRef, Patience)).AddressTerminated);
    }

    public sealed class WhoCalls : UntypedActor
    {
        protected override void OnReceive(object message)
        {
            var caller = AltsRemoting.Get(Context.System).GetCaller(Sender)!;
            Sender.Tell(caller.Peer.Name + (caller.IsClient ? ", a client" : ""));
        }
    }

    public sealed class Holder(Canary canary) : UntypedActor
    {
        protected override void OnReceive(object message) => Sender.Tell(canary);
    }

    private sealed class Parent : UntypedActor
    {
        public Parent() => Array.ForEach(["a", "b"], name => Context.ActorOf(Props.Create<Echo>(), name));

        protected override void OnReceive(object message) => Unhandled(message);
    }
}
