using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Cluster;
using Akka.TestKit.Xunit2;
using AltsActors.Protocols;
using AltsActors.Remote;

namespace Example;

public sealed class ClusterExampleTests() : TestKit(Node("node-1"), "app")
{
    private static readonly CertificateAuthority Ca = CertificateAuthority.Create("test");

    [Fact]
    public async Task A_member_is_known_by_its_certificate()
    {
        using var other = ActorSystem.Create("app", Node("node-2"));
        var (seed, limit) = (Cluster.Get(Sys).SelfAddress, TimeSpan.FromSeconds(30));
        await Task.WhenAll(Cluster.Get(Sys).JoinAsync(seed), Cluster.Get(other).JoinAsync(seed)).WaitAsync(limit);

        var probe = CreateTestProbe(other);
        other.ActorSelection(TestActor.Path.ToStringWithAddress(seed)).Tell("hello", probe);

        await ExpectMsgAsync("hello", limit);
        Assert.Equal("node-2", AltsRemoting.Get(Sys).GetCaller(LastSender)?.Peer.Name);
    }

    private static ActorSystemSetup Node(string name) => BootstrapSetup.Create()
        .WithConfig("""
            akka.actor.provider = "AltsActors.Cluster.AltsClusterActorRefProvider, AltsActors.Cluster"
            akka.remote.enabled-transports = ["akka.remote.alts.tcp"]
            akka.remote.alts.tcp {
              transport-class = "AltsActors.Remote.AltsTransport, AltsActors.Remote"
              hostname = "127.0.0.1"
              port = 0
            }
            """)
        .And(new AltsTransportSetup(Ca.IssueCredentials(name)));
}
