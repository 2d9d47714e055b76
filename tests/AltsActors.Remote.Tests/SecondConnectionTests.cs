using System.Net;
using System.Net.Sockets;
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
        var socket = new NetworkStream(await listener.AcceptSocketAsync().WaitAsync(Patience), ownsSocket: true);

        // While the node dials, the peer dials too, and then gives that connection up.
        var abandoned = await ConnectRawAsync(node);
        await abandoned.WriteAsync(rival == "is used" ? [.. greeting, .. message] : greeting);
        await abandoned.ReadRecordAsync().AsTask().WaitAsync(Patience);
        if (rival != "stays")
        {
            await abandoned.DisposeAsync();
            await node.CloseReasonAsync();
        }

        var protocol = TransportSecurity.Embedded(Authority.IssueCredentials("raw"));
        var used = Own(await AltsStream.AcceptAsync(socket, protocol, Patience));
        await used.WriteAsync((byte[])[.. greeting, .. message]);

        await node.LoggedAsync("Warning:", "Akka has stopped reading");
        await used.CopyToAsync(Stream.Null).ContinueWith(_ => { }, TaskScheduler.Default).WaitAsync(Patience);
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
        var (first, second) = (await OpenRawAsync(node, Far, "peer"), await OpenRawAsync(node, Far, "peer"));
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
        var order = new DialOrder(longestWait: fails ? Timeout.InfiniteTimeSpan : TimeSpan.FromMilliseconds(1));
        var (earlier, later) = (order.Take(Far), order.Take(Far));
        if (fails)
            await earlier.EndAsync(answered: null);
        await later.WaitAsync().WaitAsync(Patience);
        Assert.Equal((true, false), (earlier.IsOvertaken, later.IsOvertaken));
    }

    [Fact]
    public async Task The_direct_path_returns_from_a_connection_that_Akka_used_once_and_forgot()
    {
        var (one, two) = (Start(Site.Alts("one") + Site.Direct), Start(Site.Alts("two") + Site.Direct));
        await two.ReachAsync(one.Address);
        var (forgotten, _) = await DialRawAsync(one, two.Address.WithProtocol("alts.tcp"), "two", "akka-direct/1");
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
        var socket = new NetworkStream(await listener.AcceptSocketAsync().WaitAsync(Patience), ownsSocket: true);
        var second = await OpenRawAsync(node, bare, "peer", "akka-direct/1");
        var protocol = new AltsProtocol(Authority.IssueCredentials("peer")) { ApplicationProtocols = ["akka-direct/1"] };
        var first = Own(await AltsStream.AcceptAsync(socket, protocol, Patience));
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
        var (_, older) = await DialRawAsync(node, Far, "peer", "akka-direct/1", reader: inbox);
        var (_, newer) = await DialRawAsync(node, Far, "peer", "akka-direct/1", uid, inbox);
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
        Node node, Address address, string name, string path = "akka-remote/1", int uid = 7, TestProbe? reader = null)
    {
        var dial = await OpenRawAsync(node, address, name, path);
        return (await GreetAsync(dial, address, reader ?? node.Probe(), uid), dial.Peer);
    }

    private async Task<RawDial> OpenRawAsync(Node node, Address address, string name, string path = "akka-remote/1")
    {
        var listener = Listener();
        var dialling = node.Transport.AssociateAsync(address, listener.LocalEndpoint);
        var socket = new NetworkStream(await listener.AcceptSocketAsync().WaitAsync(Patience), ownsSocket: true);
        var protocol = new AltsProtocol(Authority.IssueCredentials(name)) { ApplicationProtocols = [path] };
        return new RawDial(dialling, Own(await AltsStream.AcceptAsync(socket, protocol, Patience)));
    }

    private sealed record RawDial(Task<AssociationHandle> Dialling, AltsStream Peer);
}
