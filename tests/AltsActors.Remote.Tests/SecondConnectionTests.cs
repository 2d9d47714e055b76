using System.Net;
using Akka.Remote;
using Akka.Remote.Transport;
using Microsoft.Extensions.Time.Testing;

namespace AltsActors.Remote.Tests;

/// <summary>Two connections between one pair of nodes, as a reset, a restart or a simultaneous dial leaves them.</summary>
public sealed class SecondConnectionTests : DialLab
{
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
    public void A_dial_from_another_life_does_not_hide_a_rival()
    {
        var (time, open) = (new FakeTimeProvider(), new TaskCompletionSource().Task);
        var dialled = new ReadingWatch(open, isInbound: false, time) { Uid = 7 };
        foreach (var uid in (int[])[7, 8])
            dialled.NoteRival(new ReadingWatch(open, isInbound: true, time) { Uid = uid }, time.GetTimestamp());
        Assert.Throws<AltsException>(() => dialled.OnMessage());
    }

    [Fact]
    public async Task A_connection_whose_input_has_paused_already_ends_when_the_peer_dials()
    {
        var node = Start(Site.Alts("node") + Site.Direct);
        var address = node.Address.WithProtocol("alts.tcp").WithPort(ClosedPort());
        var (_, peer) = await DialRawAsync(node, address, "raw", direct: true);

        // The last of these fills the room for what waits for Akka's verdict.
        await peer.WriteAsync(AkkaPdus.Framed([.. Enumerable.Repeat(new byte[100_000], 11)]));
        var path = node.Transport.Associations.DirectPath!;
        await node.EventuallyAsync(() => Assert.False(Assert.Single(path.Connections).Inbound.HasRoom));

        await (await ConnectRawAsync(node, direct: true)).WriteAsync(AkkaPdus.Framed(AkkaPdus.Associate(address)));
        await node.LoggedAsync("Warning:", "Akka has stopped reading");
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

    private static void Deliver(Node node, ReadOnlySpan<byte> marker)
    {
        Assert.True(ClassicEnvelope.TryRead(marker, out var envelope, out _));
        ((ExtendedActorSystem)node.System).Provider.ResolveActorRef(envelope.Recipient.Path).Tell(envelope.Bytes.ToArray());
    }
}
