using System.Text;
using Akka.Event;
using Akka.Remote;

namespace AltsActors.Remote.Tests;

/// <summary>What the direct path has beyond the classic one.</summary>
public sealed class DirectPathTests : Lab
{
    [Theory]
    [InlineData(true, true, "", true)]
    [InlineData(true, false, "", false)]
    [InlineData(false, true, "", false)]
    [InlineData(true, true, "applied-adapters = [trttl]", false)]
    [InlineData(true, true, "scheme = tcp, migration = accept-alts", false)]
    [InlineData(true, true, "scheme = tcp, migration = prefer-alts", true)]
    public async Task It_is_used_where_both_ends_can_and_shown(bool dialler, bool acceptor, string settings, bool expected)
    {
        var one = Start(Site.Alts("one", settings) + Counted.Hocon + (dialler ? Site.Direct : ""));
        var two = Start(Site.Alts("two", settings) + Counted.Hocon + (acceptor ? Site.Direct : ""));
        await one.ReachAsync(two.Address);

        // Only the direct path serializes on the sender's thread, which here is no thread of Akka's.
        var (message, thread) = (new Counted([1]), 0);
        var answer = await Task.Factory.StartNew(
            () =>
            {
                thread = Environment.CurrentManagedThreadId;
                return one.EchoAt(two.Address).Ask<byte[]>(message, Patience);
            },
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        Assert.Equal([1], await answer);
        Assert.Equal(expected, message.SerializedOn == thread);
        Assert.All([one, two], node =>
        {
            Assert.Equal(expected, Assert.Single(node.Remoting.Peers).IsDirect);
            var gauge = node.Gauges.Single(gauge => gauge.Name == "alts.remote.associations");
            Assert.Equal((1, expected ? "direct" : "classic"), (gauge.Value, gauge.Tags["path"]));
        });
    }

    [Fact]
    public async Task Credentials_given_in_code_offer_it_too()
    {
        var hocon = Site.AltsWithoutCredentials + Site.Direct;
        var one = Start(hocon, new AltsTransportSetup(Authority.IssueCredentials("one")));
        await one.ReachAsync(Start(hocon, new AltsTransportSetup(Authority.IssueCredentials("two"))).Address);
        Assert.True(one.Remoting.Peers[0].IsDirect);
    }

    [Fact]
    public async Task A_reference_in_a_message_has_this_transports_address_though_another_is_listed_first()
    {
        const string Both = """

            akka.remote.enabled-transports = ["akka.remote.dot-netty.tcp", "akka.remote.alts.tcp"]
            akka.remote.dot-netty.tcp { hostname = "127.0.0.1", port = 0 }
            """;
        var (one, two) = (Start(Site.Alts("one") + Site.Direct + Both), Start(Site.Alts("two") + Site.Direct));
        var (inbox, target) = await InboxAsync(two, one);
        target.Tell(one.Probe().Ref);
        Assert.Equal(two.Address.Protocol, (await inbox.ExpectMsgAsync<IActorRef>(Patience)).Path.Address.Protocol);
        Assert.Equal(("akka.tcp", true), (one.Address.Protocol, Assert.Single(one.Remoting.Peers).IsDirect));
    }

    [Fact]
    public async Task A_peer_that_says_it_is_closing_and_stays_is_cut_off()
    {
        var node = Start(Site.Alts("node", "write-timeout = 1s") + Site.Direct);
        var (peer, port) = (await ConnectRawAsync(node, direct: true), ClosedPort());
        await peer.WriteAsync(AkkaPdus.Framed(Associate(port, uid: 7), ControlPdu.StoppedReading));
        Assert.Equal(CloseCode.WriteTimeout, (await node.CloseReasonAsync()).Code);
    }

    [Fact]
    public async Task Beyond_the_backlog_limit_messages_are_dead_letters_counted_and_warned_of_and_the_rest_arrives()
    {
        const int Count = 1000, Size = 100_000;
        await using var proxy = new FaultyProxy();
        var one = Start(Site.Alts("one") + Site.Direct);
        var two = Start(Site.Alts("two", $"public-port = {proxy.Address.Port}") + Site.Direct);
        proxy.Target = await two.BoundAddressAsync();
        var (inbox, target) = await InboxAsync(two, one);
        var letters = one.Probe();
        one.System.EventStream.Subscribe(letters, typeof(DeadLetter));

        // Dead letters that go to the full link must not be sent round for ever.
        one.System.EventStream.Subscribe((await InboxAsync(two, one)).Target, typeof(DeadLetter));
        using var dropped = new DropCounter(one, "backlog");

        proxy.ToServer.Stall();
        for (var i = 0; i < Count; i++)
            target.Tell(Numbered.Create(i, Size));
        Assert.InRange(one.Gauges.Single(gauge => gauge.Name == "alts.remote.backlog").Value, 0, 64 << 20);
        Assert.InRange(dropped.Count, 200, 2 * Count);
        await one.LoggedAsync("Warning:", "dead letters", "maximum-backlog", two.Address.ToString());
        proxy.ToServer.Resume();

        List<long?> dead = [];
        letters.Ref.Tell("end");
        while (await letters.ExpectMsgAsync<object>(Patience) is DeadLetter letter)
            dead.Add(Numbered.Read((byte[])letter.Message));
        foreach (var expected in Enumerable.Range(0, Count).Select(i => (long?)i).Except(dead))
            Assert.Equal(expected, Numbered.Read(await inbox.ExpectMsgAsync<byte[]>(Patience)));
        Assert.Single(one.Log, line => line.Contains("maximum-backlog"));
    }

    [Fact]
    public async Task The_limit_holds_while_a_dial_hangs()
    {
        var node = Start(Site.Alts("node", "maximum-backlog = 1MiB") + Site.Direct);
        await DropsAsync(node, ((System.Net.IPEndPoint)Listener().LocalEndpoint).Port);
    }

    [Fact]
    public async Task The_limit_holds_while_a_peer_says_that_it_is_closing()
    {
        var node = Start(Site.Alts("node", "maximum-backlog = 1MiB") + Site.Direct);
        var (peer, port) = (await ConnectRawAsync(node, direct: true), ClosedPort());
        var events = node.Probe();
        node.System.EventStream.Subscribe(events, typeof(AssociatedEvent));
        await peer.WriteAsync(AkkaPdus.Framed(Associate(port, uid: 7), ControlPdu.StoppedReading));

        // Until Akka has taken the connection up, a message would make it dial.
        await events.ExpectMsgAsync<AssociatedEvent>(Patience);
        await DropsAsync(node, port);
    }

    [Fact]
    public async Task The_limit_holds_while_the_peers_Akka_does_not_answer()
    {
        var node = Start(Site.Alts("node", "maximum-backlog = 1MiB") + Site.Direct);
        var listener = Listener();
        var port = ((System.Net.IPEndPoint)listener.LocalEndpoint).Port;
        node.Dial(node.Address.WithPort(port));
        await AnswerRawAsync(await AcceptAsync(listener), direct: true);
        await DropsAsync(node, port);
    }

    [Fact]
    public async Task More_actors_than_the_tables_hold_each_get_their_own_answer()
    {
        var (one, two) = (Start(Site.Alts("one") + Site.Direct), Start(Site.Alts("two") + Site.Direct));
        var echo = await one.EchoAt(two.Address).ResolveOne(Patience);
        var done = one.Probe();
        var askers = Enumerable.Range(0, DirectFormat.Slots + 500)
            .Select(_ => one.System.ActorOf(Props.Create(() => new NameChecker(echo, done.Ref))))
            .ToList();

        // Forwards and then backwards, so that names are used again just before and just after they are evicted.
        foreach (var asker in askers.Concat(Enumerable.Reverse(askers)))
            asker.Tell(0);
        for (var i = 0; i < 2 * askers.Count; i++)
            await done.ExpectMsgAsync(true, Patience);
    }

    [Theory]
    [InlineData("00 02 00 02", "uses slot 0")]
    [InlineData("00 05 01 61", "fills slot 1")]
    [InlineData("00 01 7f 61", "too long")]
    [InlineData("00 ff", "cut short")]
    [InlineData("00 00 00 00", "no recipient")]
    [InlineData("00 01 02 0a 61 00 01 04 04 00 00 00", "no actor path")]
    public async Task A_bad_envelope_ends_the_connection_with_a_reason(string hex, string fault)
    {
        var node = Start(Site.Alts("node") + Site.Direct);
        var peer = await ConnectRawAsync(node, direct: true);
        await peer.WriteAsync(AkkaPdus.Framed(Associate(ClosedPort(), uid: 7), Convert.FromHexString(hex.Replace(" ", ""))));

        var reason = await node.CloseReasonAsync();
        Assert.Equal(CloseCode.BadFrame, reason.Code);
        Assert.Contains(fault, reason.Detail);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_message_straight_behind_the_ASSOCIATE_waits_for_Akkas_verdict(bool quarantined)
    {
        var node = Start(Site.Alts("node") + Site.Direct);
        var (inbox, port) = (node.Probe(), ClosedPort());
        if (quarantined)
        {
            var events = node.Probe();
            node.System.EventStream.Subscribe(events, typeof(QuarantinedEvent));
            ((IRemoteActorRefProvider)((ExtendedActorSystem)node.System).Provider).Quarantine(node.Address.WithPort(port), 7);
            await events.ExpectMsgAsync<QuarantinedEvent>(Patience);
        }

        var path = Encoding.UTF8.GetBytes(inbox.Ref.Path.ToStringWithAddress(node.Address));
        var peer = await ConnectRawAsync(node, direct: true);
        await peer.WriteAsync(
            AkkaPdus.Framed(Associate(port, uid: 7), [0, 1, (byte)path.Length, .. path, 0, 1, 4, 4, 0, 0, 0, 9]));

        if (quarantined)
        {
            await peer.CopyToAsync(Stream.Null).WaitAsync(Patience);
            await inbox.ExpectNoMsgAsync(TimeSpan.FromMilliseconds(200));
        }
        else
        {
            Assert.Equal([9], await inbox.ExpectMsgAsync<byte[]>(Patience));
        }
    }

    /// <summary>Sends until a message is dropped, which must be before the connection ends.</summary>
    private static async Task DropsAsync(Node node, int port)
    {
        using var dropped = new DropCounter(node, "backlog");
        await node.EventuallyAsync(() =>
        {
            node.EchoAt(node.Address.WithPort(port)).Tell(new byte[100_000]);
            Assert.NotEqual(0, dropped.Count);
        });
        Assert.Empty(node.Events.OfType<ConnectionClosed>());
    }

    private static byte[] Associate(int port, int uid) =>
        AkkaPdus.Associate(new Address("alts.tcp", Site.SystemName, "127.0.0.1", port), uid);

    private sealed class NameChecker(IActorRef echo, IActorRef done) : UntypedActor
    {
        protected override void OnReceive(object message)
        {
            if (message is string name)
                done.Tell(name == Self.Path.Name);
            else
                echo.Tell(Self.Path.Name);
        }
    }
}
