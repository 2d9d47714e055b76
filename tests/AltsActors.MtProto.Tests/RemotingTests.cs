using Akka.Actor;
using AltsActors.Remote;

namespace AltsActors.MtProto.Tests;

public sealed class RemotingTests
{
    [Fact]
    public void Remoting_refuses_MTProto_even_with_a_secret()
    {
        var setup = BootstrapSetup.Create().WithConfig("""
            akka.loglevel = OFF
            akka.actor.provider = remote
            akka.remote.enabled-transports = ["akka.remote.alts.tcp"]
            akka.remote.alts.tcp {
              transport-class = "AltsActors.Remote.AltsTransport, AltsActors.Remote"
              hostname = "127.0.0.1"
              port = 0
            }
            """).And(new AltsTransportSetup(new MtProtoProtocol(new() { Secret = Wire.Secret })));

        var error = Assert.ThrowsAny<Exception>(() => ActorSystem.Create("refusing", setup).Dispose());
        Assert.Contains("mtproto does not authenticate its peer", error.ToString(), StringComparison.Ordinal);
    }
}
