using Akka.Actor;
using Akka.Configuration;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Remote.Tests;

public sealed class SmokeTests
{
    [Fact]
    public async Task Two_nodes_exchange_messages()
    {
        using var folder = new TempFolder();
        using var authority = CertificateAuthority.Create("Test CA");
        ActorSystem Start(string name)
        {
            var (certificate, key) = folder.Write(name, authority.Issue(name));
            return ActorSystem.Create("test", ConfigurationFactory.ParseString($$"""
                akka.actor.provider = remote
                akka.remote.enabled-transports = ["akka.remote.alts.tcp"]
                akka.remote.alts.tcp {
                  transport-class = "AltsActors.Remote.AltsTransport, AltsActors.Remote"
                  hostname = "127.0.0.1"
                  port = 0
                  identity { certificate = "{{certificate}}", key = "{{key}}" }
                  trust.authorities = ["{{folder.Write("ca", authority)}}"]
                }
                """));
        }

        var (one, two) = (Start("one"), Start("two"));
        two.ActorOf(Props.Create<Echo>(), "echo");
        var address = ((ExtendedActorSystem)two).Provider.DefaultAddress;
        foreach (var size in (int[])[1, 70_000, 120_000])
            Assert.Equal(size, (await one.ActorSelection($"{address}/user/echo").Ask<byte[]>(new byte[size], Loopback.Patience)).Length);

        Assert.Equal("two", AltsRemoting.Get(one).GetPeer(address)?.Name);
        await one.Terminate();
        await two.Terminate();
    }

    private sealed class Echo : UntypedActor
    {
        protected override void OnReceive(object message) => Sender.Tell(message);
    }
}
