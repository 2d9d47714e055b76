using Microsoft.Extensions.Time.Testing;

namespace AltsActors.Remote.Tests;

/// <summary>Who counts as what, which addresses a client may have, and what the start makes of the rules.</summary>
public sealed class AccessRuleTests : Lab
{
    private const string TwoClients = """
        access { members = ["node-*"], clients = [{ names = [raw, billing], paths = ["/user/*"], serializers = [primitive] }] }
        """;

    [Theory]
    [InlineData("acess.members = [a]", "Did you mean access.members?")]
    [InlineData("access.member = [a]", "Did you mean access.members?")]
    [InlineData("access.reportonly = on", "Did you mean access.report-only?")]
    [InlineData("members = [a]", "access.members")]
    [InlineData("access.clients = [billing]", "access.clients must be")]
    [InlineData("access.clients = [{ names = [a], path = [\"/user/a\"] }]", "Did you mean paths?")]
    [InlineData("access.clients = [{ paths = [\"/user/a\"] }]", "clients[0].names must be")]
    [InlineData("access.clients = [{ names = [\"a, b\"] }]", "one name in each entry")]
    [InlineData("access.clients = [{ names = [a], paths = [\"user/a\"] }]", "a path under /user")]
    [InlineData("access.clients = [{ names = [a], paths = [\"/user/../system/x\"] }]", "a path under /user")]
    [InlineData("access.clients = [{ names = [a], paths = [\"/user/**/a\"] }]", "a path under /user")]
    [InlineData("access.clients = [{ names = [a], paths = [\"/user/a,/user/b\"] }]", "one to an entry")]
    [InlineData("access.clients = [{ names = [a], serializers = [primitives] }]", "Did you mean primitive?")]
    [InlineData("access.clients = [{ names = [a], serializers = [akka-misc] }]", "cannot be granted")]
    [InlineData("access.clients = [{ names = [a], serializers = [daemon-create] }]", "cannot be granted")]
    [InlineData("access { members = [a], clients = [{ names = [A] }] }", "falls under both")]
    [InlineData("access { members = [\"node-*\"], clients = [{ names = [node-9] }] }", "falls under both")]
    [InlineData("access { members = [node-9], clients = [{ names = [\"no*\"] }] }", "falls under both")]
    [InlineData("access.clients = [{ names = [\"*\"] }]", "falls under both")]
    public void A_mistake_fails_the_start(string settings, string expected) =>
        Assert.Contains(expected, StartFailure(Site.Alts("node", settings)));

    [Fact]
    public async Task Risky_rules_are_warned_of()
    {
        var node = StartAlts("node", """
            scheme = tcp, migration = prefer-alts, require-hybrid-key-exchange = on
            access.clients = { names = a, paths = "/user/a", serializers = [json, bytes, primitive] }
            """);
        await node.LoggedAsync("Warning:", "has json, which builds whatever type");
        await node.LoggedAsync("Warning:", "access does not bind");
        await node.LoggedAsync("Warning:", "require-hybrid-key-exchange does not bind");
        await node.LoggedAsync("Warning:", "every trusted name that no client rule lists");
        Assert.Single(node.Log, line => line.Contains("builds whatever type"));
    }

    [Theory]
    [InlineData("/user/api", "user/api", true)]
    [InlineData("/user/api", "user/API", false)]
    [InlineData("/user/api", "user/api/child", false)]
    [InlineData("/user/api", "user/ap?", false)]
    [InlineData("/user/api/*", "user/api", false)]
    [InlineData("/user/api/*", "user/api/w?", true)]
    [InlineData("/user/api/*", "user/api/a/b", false)]
    [InlineData("/user/api/**", "user/api/a/b", true)]
    [InlineData("/user/api/**", "user/api", false)]
    [InlineData("/user/w-*/in", "user/w-1/in", true)]
    [InlineData("/user/w-*/in", "user/w-?/in", false)]
    public void A_path_covers_what_it_says(string granted, string target, bool expected) => Assert.Equal(
        expected,
        PathPattern.Parse(granted)!.Covers([.. target.Split('/').Select(step => new PathStep(step, step.Contains('?')))]));

    [Fact]
    public async Task A_name_in_neither_list_is_refused_and_told()
    {
        var (node, unlisted) = (StartAlts("node-1", TwoClients), StartAlts("unlisted"));
        unlisted.Dial(node.Address);
        Assert.Equal(CloseCode.AccessDenied, (await unlisted.CloseReasonAsync()).Code);
        await node.LoggedAsync("Warning:", "\"unlisted\" is neither a member nor a client");
    }

    [Theory]
    [InlineData("billing", false)]
    [InlineData("billing", true)]
    [InlineData("node-2", false)]
    public async Task A_client_cannot_take_the_address_of_another_identity(string holder, bool hasLeft)
    {
        var (node, honest) = (StartAlts("node-1", TwoClients), Start(Site.Alts(holder), name: "other"));
        await honest.ReachAsync(node.Address);
        var caller = await node.EchoAt(honest.Address).ResolveOne(Patience);
        if (hasLeft)
        {
            await honest.System.Terminate();
            await node.EventuallyAsync(() => Assert.Empty(node.Remoting.Peers));
        }

        var thief = await ConnectRawAsync(node);
        await thief.WriteAsync(AkkaPdus.Framed(AkkaPdus.Associate(honest.Address.WithProtocol("alts.tcp"))));

        var error = await Assert.ThrowsAsync<AltsException>(() => thief.CopyToAsync(Stream.Null).WaitAsync(Patience));
        Assert.Equal(CloseCode.AccessDenied, error.Reason.Code);
        Assert.Equal(holder, node.Remoting.GetCaller(caller)?.Peer.Name);
    }

    [Fact]
    public async Task A_client_that_answers_at_a_members_address_is_refused()
    {
        var (node, impostor) = (StartAlts("node-1", TwoClients), StartAlts("billing"));
        node.Dial(impostor.Address);
        Assert.Equal(CloseCode.AccessDenied, (await node.CloseReasonAsync()).Code);
        Assert.Empty(node.Remoting.Peers);
    }

    [Theory]
    [InlineData("other", "127.0.0.1")]
    [InlineData(Site.SystemName, "localhost")]
    public async Task A_member_that_is_dialled_under_another_name_keeps_its_real_connection(string system, string host)
    {
        var (one, two) = (StartAlts("node-1", TwoClients), StartAlts("node-2", TwoClients));
        await one.ReachAsync(two.Address);
        var real = Assert.Single(two.Transport.Associations.Open);

        one.Dial(two.Address.WithSystem(system).WithHost(host));

        Assert.Equal(CloseCode.AccessDenied, (await one.CloseReasonAsync()).Code);
        await two.LoggedAsync("Warning:", $"dialled \"{system}@{host}:");
        Assert.Equal(1, await one.EchoAt(two.Address).Ask<int>(1, Patience));
        Assert.Same(real, Assert.Single(two.Transport.Associations.Open));
    }

    [Fact]
    public async Task A_system_message_numbered_far_ahead_never_reaches_Akka_and_in_the_end_resets_the_count()
    {
        var node = StartAlts("node-1", TwoClients);
        var client = await ConnectRawAsync(node);
        var echo = $"{node.Address}/user/echo";
        await client.WriteAsync(AkkaPdus.Framed(
            AkkaPdus.Associate(new Address("alts.tcp", "other", "127.0.0.1", ClosedPort())),
            MessagePdu.Create(echo, [], sequence: 0),
            MessagePdu.Create(echo, [], sequence: 50_000),
            MessagePdu.Create(echo, [], sequence: 1)));

        // An acknowledgement would list each number that Akka misses.
        var (prefix, confirmed) = (new byte[4], 0ul);
        for (byte[] pdu = []; ControlPdu.Read(pdu)?.Command != ControlCommand.ShuttingDown;)
        {
            await client.ReadExactlyAsync(prefix).AsTask().WaitAsync(Patience);
            Assert.InRange(BitConverter.ToInt32(prefix), 0, 200);
            pdu = new byte[BitConverter.ToInt32(prefix)];
            await client.ReadExactlyAsync(pdu).AsTask().WaitAsync(Patience);
            confirmed = MessagePdu.FirstUnconfirmed(pdu) ?? confirmed;
            if (MessagePdu.FirstUnconfirmed(pdu) is not null)
                await client.WriteAsync(AkkaPdus.Framed(MessagePdu.Create(echo, [], sequence: 50_000)));
        }

        Assert.Equal(2ul, confirmed);
    }

    [Fact]
    public async Task A_member_that_answers_at_a_clients_address_gets_no_association()
    {
        var (node, member) = (StartAlts("node-1", TwoClients), StartAlts("node-2"));
        var claimed = member.Address.WithSystem("other");
        node.Transport.Associations.Access!.Seats.TryTake(claimed, new PeerContext { Name = "billing" }, out _);

        node.Dial(claimed);

        var reason = await node.CloseReasonAsync();
        Assert.Equal((CloseCode.AccessDenied, false), (reason.Code, reason.ReportedByPeer));
        Assert.Contains("which the client \"billing\" claims", reason.Detail);
    }

    [Theory]
    [InlineData("/user/a", "/user/b", "S", true)]
    [InlineData("/user/worker", "/user/b", "S", true)]
    [InlineData("/system/sharding/orders/7/order-1", "/user/b", "S", true)]
    [InlineData("/system/remote-watcher", "/user/b", "S", false)]
    [InlineData("/user/a", "/user/b\n[ERROR] forged", "S", false)]
    [InlineData("/user/a", "/user/b", "S\n[ERROR] forged", false)]
    [InlineData("/user/a", "/user/b", "System.Version", false)]
    public void The_remote_watcher_takes_no_answer_and_no_text_can_forge_a_log_line(
        string recipient, string sender, string manifest, bool expected)
    {
        var (node, client) = (Address.Parse("akka.tcp://n@h:1"), Address.Parse("akka.tcp://c@h:2"));
        var grant = new Grant([PathPattern.Parse("/user/a")!], [new(AkkaInternals.PrimitiveSerializer, TakesManifest: true)]);
        var envelope = new Envelope(
            new($"{node}{recipient}", false), new($"{client}{sender}", false),
            new(AkkaInternals.PrimitiveSerializer, manifest), []);
        Assert.Equal(expected, new MessageInspector(node, client, [grant], mayAnswer: _ => true).Check(envelope) is null);
    }

    [Fact]
    public void An_address_comes_free_some_time_after_its_last_connection()
    {
        var time = new FakeTimeProvider();
        var (seats, address) = (new ClientSeats(time), new Address("akka.alts.tcp", "client", "localhost", 1));
        var seat = seats.TryTake(address, new PeerContext { Name = "first" }, out _)!;
        time.Advance(2 * ClientSeats.Afterlife);
        seats.Leave(seat);
        time.Advance(ClientSeats.Afterlife);
        Assert.Null(seats.TryTake(address, new PeerContext { Name = "second" }, out _));
        time.Advance(TimeSpan.FromSeconds(1));
        Assert.NotNull(seats.TryTake(address, new PeerContext { Name = "second" }, out _));
    }

    [Fact]
    public void A_system_message_far_ahead_is_held_back_until_Akka_confirms_more_or_has_lost_count()
    {
        const ulong Far = 2 * SystemMessageWindow.FarthestAhead;
        var time = new FakeTimeProvider();
        var window = new SystemMessageWindow(time);
        window.ConfirmBelow(1);
        Assert.Equal((Timing.InTime, Timing.Early), (window.Check(SystemMessageWindow.FarthestAhead), window.Check(Far)));

        time.Advance(2 * SystemMessageWindow.SomeResends);
        window.ConfirmBelow(2);
        Assert.Equal(Timing.Early, window.Check(Far));
        time.Advance(2 * SystemMessageWindow.SomeResends);
        Assert.Equal((Timing.Stuck, Timing.Early), (window.Check(Far), window.Check(Far)));
    }

    [Fact]
    public void Only_so_many_actors_can_be_answered_and_the_least_recent_goes_first()
    {
        var seat = new ClientSeat(new PeerContext());
        for (var i = 0; i <= ClientSeat.MostAnswerable; i++)
        {
            seat.LetAnswer($"{i}");
            seat.LetAnswer("0");
        }

        Assert.Equal((true, false, true), (seat.MayAnswer("0"), seat.MayAnswer("1"), seat.MayAnswer("2")));
    }
}
