using System.Net;
using Akka.Remote.Transport;
using Google.Protobuf;

namespace AltsActors.Remote.Tests;

/// <summary>One association's limits, faults and end.</summary>
public sealed class AssociationTests : Lab
{
    [Fact]
    public async Task A_backlog_refuses_nothing_is_measured_and_warned_of_once_and_a_close_flushes_it_in_order()
    {
        var node = StartAlts("node", "write-queue-size = 64KiB, send-buffer-size = 32KiB");
        var (dialling, peer) = await OpenRawAsync(node, node.Address);
        var handle = await dialling;
        handle.ReadHandlerSource.SetResult(new ActorHandleEventListener(node.Probe()));

        // Far more than the sockets hold, so the queue stays full while the peer does not read.
        byte[][] pdus =
        [
            AkkaPdus.Payload(new byte[24 << 20]),
            .. AkkaPdus.EveryControl.Skip(1).SelectMany(control => (byte[][])[AkkaPdus.Payload([1]), control]),
        ];
        Assert.All(pdus, pdu => Assert.True(handle.Write(ByteString.CopyFrom(pdu))));

        await node.LoggedAsync("Warning:", "\"raw\"", "bytes waiting", $"{Path}.write-queue-size");
        Assert.InRange(node.Gauges.Single(gauge => gauge.Name == "alts.remote.backlog").Value, 24 << 20, 25 << 20);
        handle.Disassociate("the test is over", node.System.Log);
        using var received = new MemoryStream();
        await peer.CopyToAsync(received).WaitAsync(Patience);
        Assert.True(received.ToArray().AsSpan().SequenceEqual(AkkaPdus.Framed(pdus)));
        Assert.Single(node.Log, line => line.Contains("bytes waiting"));
    }

    [Fact]
    public async Task PDUs_and_the_end_wait_in_order_for_Akkas_reader()
    {
        var node = StartAlts("node");
        var (dialling, peer) = await OpenRawAsync(node, node.Address);
        var handle = await dialling;
        await peer.WriteAsync(AkkaPdus.Framed([1], [2, 3]));
        await peer.DisposeAsync();

        var reader = node.Probe();
        handle.ReadHandlerSource.SetResult(new ActorHandleEventListener(reader));

        Assert.Equal([1], (await reader.ExpectMsgAsync<InboundPayload>(Patience)).Payload.ToByteArray());
        Assert.Equal([2, 3], (await reader.ExpectMsgAsync<InboundPayload>(Patience)).Payload.ToByteArray());
        await reader.ExpectMsgAsync<Disassociated>(Patience);
        Assert.False(handle.Write(ByteString.CopyFrom(AkkaPdus.Payload([1]))));
    }

    [Fact]
    public async Task A_handle_that_Akka_abandons_is_closed()
    {
        var node = Start(Site.Alts("node", "scheme = tcp, migration = accept-alts") + "akka.remote.handshake-timeout = 3s");
        var target = Listener().LocalEndpoint;

        await node.EventuallyAsync(() => node.Transport.AssociateAsync(node.Address, target));

        await node.LoggedAsync("did not take up the connection", "akka.remote.handshake-timeout");
    }

    [Fact]
    public async Task An_oversize_message_is_dropped_by_its_sender_which_names_the_setting()
    {
        var (one, two) = (StartAlts("one"), StartAlts("two"));

        one.EchoAt(two.Address).Tell(new byte[128_001]);

        await one.LoggedAsync("Warning:", $"{Path}.maximum-frame-size", "128000");
        await one.ReachAsync(two.Address);
        Assert.Empty(one.Events.OfType<ConnectionClosed>());
    }

    [Fact]
    public async Task A_message_over_the_receivers_limit_ends_that_association_and_names_the_setting()
    {
        var (generous, strict) = (StartAlts("generous", "maximum-frame-size = 1MiB"), StartAlts("strict"));

        generous.EchoAt(strict.Address).Tell(new byte[200_000]);

        await strict.LoggedAsync("Warning:", "MessageTooLarge", "\"generous\"", "maximum-frame-size is 128000");
        await generous.ReachAsync(strict.Address);
    }

    [Fact]
    public async Task A_trusted_peer_that_does_not_start_with_ASSOCIATE_is_refused()
    {
        var node = StartAlts("node");

        await (await ConnectRawAsync(node)).WriteAsync(AkkaPdus.Framed(AkkaPdus.Payload([1])));

        Assert.Equal(CloseCode.WrongProtocol, (await node.CloseReasonAsync()).Code);
        Assert.Empty(node.Remoting.Peers);
    }

    [Fact]
    public async Task A_changed_bit_ends_the_association_and_the_next_one_works()
    {
        await using var proxy = new FaultyProxy();
        var (one, two) = (StartAlts("one"), StartAlts("two", $"public-port = {proxy.Address.Port}"));
        proxy.Target = await two.BoundAddressAsync();
        await one.ReachAsync(two.Address);

        proxy.ToServer.Inject(Fault.Corrupt, afterBytes: 10_000);
        one.EchoAt(two.Address).Tell(new byte[20_000]);

        Assert.Equal(CloseCode.BadTag, (await two.CloseReasonAsync()).Code);
        await one.ReachAsync(two.Address);
    }

    [Fact]
    public async Task A_node_that_is_down_is_one_warning_with_the_cause()
    {
        var node = StartAlts("node");

        node.Dial(node.Address.WithPort(ClosedPort()));

        await node.LoggedAsync("Warning:", "unreachable remote address", "ConnectFailed");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_peer_that_cannot_be_dialled_is_cut_off_unless_it_is_sending_its_last(bool isLeaving)
    {
        var node = StartAlts("node");
        var address = node.Address.WithProtocol("alts.tcp").WithPort(ClosedPort());
        var peer = await ConnectRawAsync(node);
        var word = isLeaving ? ControlPdu.StoppedReading : AkkaPdus.Heartbeat;
        await peer.WriteAsync(AkkaPdus.Framed(AkkaPdus.Associate(address), word));
        await node.EventuallyAsync(() => Assert.Equal(isLeaving, Assert.Single(node.Transport.Associations.Open).IsLeaving));

        // The second failure shows that the first has had its effect.
        var closed = new IPEndPoint(IPAddress.Loopback, address.Port!.Value);
        for (var i = 0; i < 2; i++)
            await Assert.ThrowsAsync<InvalidAssociationException>(() => node.Transport.AssociateAsync(address, closed));
        await peer.DisposeAsync();
        Assert.Equal(!isLeaving, (await node.CloseReasonAsync()).Code == CloseCode.ConnectFailed);
    }

    [Fact]
    public async Task Akkas_check_that_messages_can_be_serialized_does_not_trip()
    {
        const string Checks = "akka.actor.serialize-messages = on";
        var (one, two) = (Start(Site.Alts("one") + Checks), Start(Site.Alts("two") + Checks));

        await one.ReachAsync(two.Address);

        Assert.DoesNotContain(one.Log.Concat(two.Log), line => line.StartsWith("Error:", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Nothing_keeps_running_after_termination()
    {
        var (node, dialled, caller) = (StartAlts("node"), StartAlts("dialled"), Start(Site.Alts("node")));
        await node.ReachAsync(dialled.Address);
        await caller.ReachAsync(node.Address);
        var silent = Own(await Loopback.ConnectAsync(node.EndPoint));
        var mute = Listener();
        node.Dial(node.Address.WithPort(((IPEndPoint)mute.LocalEndpoint).Port));
        var dialling = Own(await AcceptAsync(mute));
        var transport = node.Transport;
        Assert.NotEmpty(node.Gauges);

        await node.System.Terminate().WaitAsync(Patience);

        Assert.False((await dialled.CloseReasonAsync()).IsError);
        Assert.False((await caller.CloseReasonAsync()).IsError);
        await Task.WhenAll(EndOfAsync(silent), EndOfAsync(dialling)).WaitAsync(Loopback.Patience);
        await node.EventuallyAsync(() => Assert.Empty(transport.Peers));
        Assert.False(transport.IsListening);
        Assert.Empty(node.Gauges);

        // The caller watches the same files, so it shows when a live watcher would have seen the change.
        var last = transport.Security.Credentials!.Identity;
        for (var i = 0; i < 2; i++)
        {
            var renewal = Authority.Issue("node");
            Site.Folder.Write("node", renewal);
            await caller.EventuallyAsync(() => Assert.Equal(
                renewal.Certificate.SerialNumber, caller.Transport.Security.Credentials!.Identity.Certificate.SerialNumber));
        }

        Assert.Same(last, transport.Security.Credentials.Identity);
    }
}
