using System.Net;
using System.Text;
using Akka.Remote;
using Akka.Remote.Transport;
using Akka.TestKit;
using Google.Protobuf;
using Microsoft.Extensions.Time.Testing;

namespace AltsActors.Remote.Tests;

/// <summary>Two connections between one pair of nodes, as a reset, a restart or a simultaneous dial leaves them.</summary>
public sealed class SecondConnectionTests : Lab
{
    private static readonly Address Far = new("alts.tcp", Site.SystemName, "127.0.0.1", 1);

    [Fact]
    public async Task The_end_of_an_older_connection_leaves_the_newer_one_listed()
    {
        var node = StartAlts("node");
        var (older, _) = await DialRawAsync(node, Far, "old");
        await DialRawAsync(node, Far, "new");
        Assert.Equal(["new", "old"], node.Remoting.Peers.Select(known => known.Peer.Name).Order());

        older.Link.Connection.Tell(Alts.Abort.Instance);
        await node.EventuallyAsync(() => Assert.Equal("new", Assert.Single(node.Remoting.Peers).Peer.Name));
    }

    [Theory]
    [InlineData("stays")]
    [InlineData("ends")]
    [InlineData("is used")]
    public async Task A_connection_that_Akka_has_stopped_reading_ends_when_the_peer_sends_on_it(string rival)
    {
        var (node, listener) = (StartAlts("node"), Listener());
        var address = node.Address.WithPort(((IPEndPoint)listener.LocalEndpoint).Port);
        var greeting = AkkaPdus.Framed(AkkaPdus.Associate(address.WithProtocol("alts.tcp")));
        var message = AkkaPdus.Framed(AkkaPdus.Message(node, "unheard"));
        node.Dial(address);
        var socket = await AcceptAsync(listener);

        // While the node dials, the peer dials too, and then gives that connection up.
        var abandoned = await ConnectRawAsync(node);
        await abandoned.WriteAsync(rival == "is used" ? [.. greeting, .. message] : greeting);
        await abandoned.ReadRecordAsync().AsTask().WaitAsync(Patience);
        if (rival != "stays")
        {
            await abandoned.DisposeAsync();
            await node.CloseReasonAsync();
        }

        var used = await AnswerRawAsync(socket);
        await used.WriteAsync((byte[])[.. greeting, .. message]);

        await node.LoggedAsync("Warning:", "Akka has stopped reading");
        await EndOfAsync(used).WaitAsync(Patience);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_peer_that_dials_again_may_finish_on_its_first_connection_but_not_stay_there(bool readingPauses)
    {
        var (time, open) = (new FakeTimeProvider(), new TaskCompletionSource().Task);
        ReadingWatch first = new(open, isInbound: true, time), second = new(open, isInbound: true, time);
        first.NoteRival(second, time.GetTimestamp());
        second.OnMessage();
        first.OnMessage();

        if (!readingPauses)
            time.Advance(ReadingWatch.LastMessages);
        Assert.Equal(CloseCode.ConnectionLost, Assert.Throws<AltsException>(() => first.OnMessage(readingPauses)).Reason.Code);
    }

    [Fact]
    public async Task A_quarantined_life_that_dials_again_does_not_cost_the_next_life_its_connection()
    {
        var (node, peer) = (StartAlts("node"), StartAlts("peer"));
        var events = node.Probe();
        node.System.EventStream.Subscribe(events, typeof(QuarantinedEvent));
        var earlierLife = AddressUidExtension.Uid(peer.System) ^ 1;
        ((IRemoteActorRefProvider)((ExtendedActorSystem)node.System).Provider).Quarantine(peer.Address, earlierLife);
        await events.ExpectMsgAsync<QuarantinedEvent>(Patience);
        await node.ReachAsync(peer.Address);

        var ghost = await ConnectRawAsync(node);
        await ghost.WriteAsync(AkkaPdus.Framed(AkkaPdus.Associate(peer.Address.WithProtocol("alts.tcp"), earlierLife)));
        await ghost.CopyToAsync(Stream.Null).WaitAsync(Patience);

        await node.ReachAsync(peer.Address);
        Assert.Empty(peer.Events.OfType<ConnectionClosed>());
    }

    [Fact]
    public void A_connection_that_was_in_use_before_a_dial_is_no_rival_to_it()
    {
        var (time, open) = (new FakeTimeProvider(), new TaskCompletionSource().Task);
        ReadingWatch inbound = new(open, isInbound: true, time), dialled = new(open, isInbound: false, time);
        inbound.OnMessage();
        time.Advance(TimeSpan.FromTicks(1));
        dialled.NoteRival(inbound, time.GetTimestamp());
        dialled.OnMessage();
        Assert.False(dialled.IsWatching);
    }

    [Fact]
    public async Task Of_two_dials_at_once_the_first_greets_first_and_sends_nothing_until_the_second_is_answered()
    {
        var node = Start(Site.Alts("node") + "akka.remote.handshake-timeout = 1h");
        var message = ByteString.CopyFrom(AkkaPdus.Message(node, "early"));
        var (first, second) = (await OpenRawAsync(node, Far), await OpenRawAsync(node, Far));
        await node.EventuallyAsync(() => Assert.Equal(2, node.Remoting.Peers.Count));
        await DialRawAsync(node, Far.WithPort(2), "elsewhere");
        Assert.False(second.Dialling.IsCompleted);

        var overtaken = await GreetAsync(first, Far, node.Probe());
        Assert.False(overtaken.Write(message));
        await node.LoggedAsync("Warning:", "dialled twice");

        Assert.True((await GreetAsync(second, Far, node.Probe())).Write(message));
        await node.EventuallyAsync(() => Assert.True(overtaken.Write(message)));
        Assert.True(overtaken.Turn!.IsReplaced);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_earlier_dial_that_fails_or_hangs_does_not_cost_the_later(bool fails)
    {
        var order = new DialOrder(fails ? Timeout.InfiniteTimeSpan : TimeSpan.FromMilliseconds(1), TimeProvider.System);
        var (earlier, later) = (order.Take(Far), order.Take(Far));
        if (fails)
            await earlier.EndAsync(answer: null);
        await later.WaitAsync().WaitAsync(Patience);
        Assert.Equal((true, false), (earlier.IsOvertaken, later.IsOvertaken));
    }

    [Fact]
    public async Task An_answered_dial_keeps_the_next_one_waiting_until_the_peer_can_have_taken_it_up()
    {
        var time = new FakeTimeProvider();
        var order = new DialOrder(Timeout.InfiniteTimeSpan, time);
        var (earlier, later) = (order.Take(Far), order.Take(Far));
        Assert.False(earlier.EndAsync(Task.FromResult(true)).IsCompleted);

        time.Advance(DialOrder.TakingUp);
        await later.WaitAsync().WaitAsync(Patience);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_first_of_two_dials_gets_the_direct_path_only_if_the_second_is_never_answered(bool isAnswered)
    {
        var node = Start(Site.Alts("node") + Site.Direct);
        var address = node.Address.WithProtocol("alts.tcp").WithPort(ClosedPort());
        var (first, second) = (await OpenRawAsync(node, address, direct: true), await OpenRawAsync(node, address, direct: true));
        var handle = await GreetAsync(first, address, node.Probe());
        if (isAnswered)
            await GreetAsync(second, address, node.Probe());
        else
            ((AltsAssociationHandle)await second.Dialling).Link.Connection.Tell(Alts.Abort.Instance);

        await node.EventuallyAsync(() => Assert.True(handle.Write(ByteString.CopyFrom(AkkaPdus.Message(node, "late")))));
        var path = node.Transport.Associations.DirectPath!;
        Assert.Equal(!isAnswered, path.Connections.Any(path.Routes.To(handle.Node!).Uses));
    }

    [Fact]
    public async Task A_direct_connection_that_Akka_has_stopped_reading_ends_though_a_burst_pauses_its_input()
    {
        var node = Start(Site.Alts("node") + Site.Direct);
        var address = node.Address.WithProtocol("alts.tcp").WithPort(ClosedPort());
        var greeting = AkkaPdus.Framed(AkkaPdus.Associate(address));
        var (first, events) = (await ConnectRawAsync(node, direct: true), node.Probe());
        node.System.EventStream.Subscribe(events, typeof(AssociatedEvent));
        foreach (var connection in (AltsStream[])[first, await ConnectRawAsync(node, direct: true)])
        {
            await connection.WriteAsync(greeting);
            await events.ExpectMsgAsync<AssociatedEvent>(Patience);
        }

        // Direct messages, which wait for a verdict that Akka will never give.
        var burst = first.WriteAsync(AkkaPdus.Framed([.. Enumerable.Repeat(new byte[100_000], 20)])).AsTask();
        await node.LoggedAsync("Warning:", "Akka has stopped reading");
        await Task.WhenAny(burst).WaitAsync(Patience);
    }

    [Fact]
    public async Task The_direct_path_returns_from_a_connection_that_Akka_used_once_and_forgot()
    {
        var (one, two) = (Start(Site.Alts("one") + Site.Direct), Start(Site.Alts("two") + Site.Direct));
        await two.ReachAsync(one.Address);
        var (forgotten, _) = await DialRawAsync(one, two.Address.WithProtocol("alts.tcp"), "two", direct: true);
        forgotten.Write(ByteString.CopyFrom(AkkaPdus.Message(one, "late")));

        await one.ReachAsync(two.Address);
        Assert.Empty(one.Events.OfType<ConnectionClosed>());
    }

    [Fact]
    public async Task The_direct_path_follows_Akka_to_the_first_of_two_swapped_dials_so_that_the_peer_can_end_it()
    {
        var (node, listener) = (Start(Site.Alts("node", "write-timeout = 1h") + Site.Direct), Listener());
        var address = node.Address.WithPort(((IPEndPoint)listener.LocalEndpoint).Port);
        var bare = address.WithProtocol("alts.tcp");
        node.Dial(address);
        var socket = await AcceptAsync(listener);
        var second = await OpenRawAsync(node, bare, direct: true);
        var first = await AnswerRawAsync(socket, direct: true);
        await first.WriteAsync(AkkaPdus.Framed(AkkaPdus.Associate(bare)));
        var forgotten = await GreetAsync(second, bare, node.Probe());
        await HearAsync(first, "hello").WaitAsync(Patience);

        forgotten.Write(ByteString.CopyFrom(AkkaPdus.Message(node, "early")));
        var hearing = HearAsync(first, "later");
        await node.EventuallyAsync(() =>
        {
            node.EchoAt(address).Tell("later");
            Assert.True(hearing.IsCompletedSuccessfully);
        });
    }

    [Theory]
    [InlineData(7, false)]
    [InlineData(8, true)]
    public async Task A_newer_direct_connection_silences_an_older_one_of_the_same_life_only(int uid, bool isRead)
    {
        var node = Start(Site.Alts("node") + Site.Direct);
        var (inbox, message) = (node.Probe(), AkkaPdus.Framed(AkkaPdus.Message(node, "first")));
        var (_, older) = await DialRawAsync(node, Far, "peer", direct: true, reader: inbox);
        var (_, newer) = await DialRawAsync(node, Far, "peer", direct: true, uid, inbox);
        foreach (var connection in (AltsStream[])[older, newer])
        {
            await connection.WriteAsync(message);
            await inbox.ExpectMsgAsync<InboundPayload>(Patience);
        }

        // The marker that asks for Akka's verdict is answered in Akka's place. The envelope behind it is cut short.
        await older.WriteAsync(AkkaPdus.Framed([0, 0xff]));
        Deliver(node, (await inbox.ExpectMsgAsync<InboundPayload>(Patience)).Payload.Span);
        Assert.Contains(isRead ? "cut short" : "newer connection", (await node.CloseReasonAsync()).Detail);
    }

    private static async Task HearAsync(Stream stream, string text)
    {
        var (heard, buffer) = ("", new byte[4096]);
        while (!heard.Contains(text))
            heard += Encoding.Latin1.GetString(buffer, 0, await stream.ReadAtLeastAsync(buffer, 1));
    }

    private static void Deliver(Node node, ReadOnlySpan<byte> marker)
    {
        Assert.True(ClassicEnvelope.TryRead(marker, out var envelope, out _));
        ((ExtendedActorSystem)node.System).Provider.ResolveActorRef(envelope.Recipient.Path).Tell(envelope.Bytes.ToArray());
    }

    private static async Task<AltsAssociationHandle> GreetAsync(RawDial dial, Address address, TestProbe reader, int uid = 7)
    {
        var handle = (AltsAssociationHandle)await dial.Dialling.WaitAsync(Patience);
        handle.ReadHandlerSource.SetResult(new ActorHandleEventListener(reader));
        await dial.Peer.WriteAsync(AkkaPdus.Framed(AkkaPdus.Associate(address, uid)));
        await reader.ExpectMsgAsync<InboundPayload>(Patience);
        return handle;
    }

    /// <summary>Dials in Akka's place, and gives a connection whose greeting has been heard.</summary>
    private async Task<(AltsAssociationHandle Handle, AltsStream Peer)> DialRawAsync(
        Node node, Address address, string name, bool direct = false, int uid = 7, TestProbe? reader = null)
    {
        var dial = await OpenRawAsync(node, address, direct, name);
        return (await GreetAsync(dial, address, reader ?? node.Probe(), uid), dial.Peer);
    }
}
