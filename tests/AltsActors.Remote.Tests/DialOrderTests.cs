using System.Net;
using System.Text;
using Akka.Remote.Transport;
using Google.Protobuf;
using Microsoft.Extensions.Time.Testing;

namespace AltsActors.Remote.Tests;

/// <summary>Two dials to one address, as Akka makes after a quarantine.</summary>
public sealed class DialOrderTests : DialLab
{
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
        Assert.True(await later.WaitAsync().WaitAsync(Patience));
        Assert.Equal((true, false), (earlier.IsOvertaken, later.IsOvertaken));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_dial_that_opens_after_a_later_one_has_gone_ahead_never_greets(bool anotherFailsBetween)
    {
        var (node, slow) = (StartAlts("node"), Listener());
        var late = node.Transport.AssociateAsync(Far, slow.LocalEndpoint);
        if (anotherFailsBetween)
        {
            var closed = new IPEndPoint(IPAddress.Loopback, ClosedPort());
            await Assert.ThrowsAsync<InvalidAssociationException>(() => node.Transport.AssociateAsync(Far, closed));
        }

        await DialRawAsync(node, Far, "prompt");
        await using (var peer = await AnswerRawAsync(await AcceptAsync(slow)))
            Assert.Equal(0, await peer.ReadAsync(new byte[1]).AsTask().WaitAsync(Patience));
        Assert.Contains("dialled twice", (await Assert.ThrowsAsync<InvalidAssociationException>(() => late)).Message);
        await node.EventuallyAsync(() => Assert.Equal("prompt", Assert.Single(node.Remoting.Peers).Peer.Name));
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

    private static async Task HearAsync(Stream stream, string text)
    {
        var (heard, buffer) = ("", new byte[4096]);
        while (!heard.Contains(text))
            heard += Encoding.Latin1.GetString(buffer, 0, await stream.ReadAtLeastAsync(buffer, 1));
    }
}
