using System.Reflection;
using Akka.Cluster;
using Akka.Remote;

namespace AltsActors.Remote.Tests;

/// <summary>Against PDUs from Akka's own serializers and codec, so these fail when Akka changes a manifest or a field.</summary>
public sealed class HeartbeatPduTests : Lab
{
    [Theory]
    [InlineData("on")]
    [InlineData("off")]
    public void Exactly_what_Akka_puts_first_is_a_heartbeat(string legacy)
    {
        var node = Start(Site.Alts("node") + Site.Clustered + $"akka.cluster.use-legacy-heartbeat-message = {legacy}");
        var self = Akka.Cluster.Cluster.Get(node.System).SelfUniqueAddress;
        object[] heartbeats =
        [
            RemoteWatcher.Heartbeat.Instance,
            new RemoteWatcher.HeartbeatRsp(7),
            ClusterMessage("Heartbeat", self.Address, 1L, 2L),
            ClusterMessage("HeartbeatRsp", self, 1L, 2L),
        ];
        var priority = typeof(RemoteWatcher).Assembly.GetType("Akka.Remote.IPriorityMessage", throwOnError: true)!;
        Assembly[] assemblies = [priority.Assembly, typeof(Akka.Cluster.Cluster).Assembly];
        Assert.Equal(
            assemblies.SelectMany(one => one.GetTypes()).Where(type => type.IsClass && type.IsAssignableTo(priority)).ToHashSet(),
            [.. heartbeats.Select(heartbeat => heartbeat.GetType())]);

        foreach (var message in (object[])[.. heartbeats, "HB", "RWHB"u8.ToArray(), new Identify("HB"), PoisonPill.Instance])
        {
            var selected = new ActorSelectionMessage(message, [new SelectChildName("system"), new SelectChildName("cluster")]);
            Assert.Equal(heartbeats.Contains(message), MessagePdu.IsHeartbeat(AkkaPdus.Message(node, message)));
            Assert.Equal(heartbeats.Contains(message), MessagePdu.IsHeartbeat(AkkaPdus.Message(node, selected)));
        }

        Assert.DoesNotContain(AkkaPdus.EveryControl, control => MessagePdu.IsHeartbeat(control));
    }

    [Fact]
    public void An_acknowledgement_is_parted_from_its_heartbeat()
    {
        var node = StartAlts("node");
        var ack = AkkaPdus.Ack(cumulative: 9);
        var plain = AkkaPdus.Message(node, RemoteWatcher.Heartbeat.Instance);

        var both = AkkaPdus.Message(node, RemoteWatcher.Heartbeat.Instance, ack);

        Assert.Equal(plain, MessagePdu.EnvelopeAlone(both));
        Assert.Equal(AkkaPdus.PureAck(ack), MessagePdu.AckAlone(both));
        Assert.Null(MessagePdu.AckAlone(plain));
    }

    [Fact]
    public void Akka_reads_a_control_PDU_with_a_note_as_the_plain_one()
    {
        var origin = new Address("alts.tcp", "test", "localhost", 1);
        Assert.Equal(origin, AkkaPdus.OriginOf(ControlPdu.WithNote(AkkaPdus.Associate(origin), 3)));
        Assert.Equal("Heartbeat", AkkaPdus.KindOf(ControlPdu.StoppedReading));
        Assert.Equal("Disassociate", AkkaPdus.KindOf(ControlPdu.Refusal(CloseCode.HostMismatch)));
        Assert.Equal(new ControlPdu(ControlCommand.Heartbeat, null), ControlPdu.Read(AkkaPdus.Heartbeat));
    }

    [Fact]
    public void A_cluster_node_is_told_from_a_plain_one()
    {
        Assert.True(AkkaInternals.IsClusterNode((ExtendedActorSystem)Start(Site.Alts("member") + Site.Clustered).System));
        Assert.False(AkkaInternals.IsClusterNode((ExtendedActorSystem)StartAlts("plain").System));
    }

    private static object ClusterMessage(string name, params object[] arguments) => Activator.CreateInstance(
        typeof(Akka.Cluster.Cluster).Assembly.GetType(
            $"Akka.Cluster.ClusterHeartbeatSender+{name}", throwOnError: true)!, arguments)!;
}
