using Akka.Actor;
using AltsActors.Protocols;
using AltsActors.Remote;

namespace SampleCluster.Demo;

/// <summary>An application outside the cluster. Its actor system must not have the cluster's name.</summary>
internal sealed class Client(AltsCredentials credentials) : IAsyncDisposable
{
    private const string Hocon = """
        akka { loglevel = off, stdout-loglevel = off }
        akka.actor.provider = "AltsActors.Remote.AltsActorRefProvider, AltsActors.Remote"
        akka.remote { enabled-transports = ["akka.remote.alts.tcp"], startup-timeout = 60s }
        akka.remote.alts.tcp {
          transport-class = "AltsActors.Remote.AltsTransport, AltsActors.Remote"
          hostname = "127.0.0.1"
          port = 0
        }
        """;

    private readonly ActorSystem _system =
        ActorSystem.Create("billing", BootstrapSetup.Create().WithConfig(Hocon).And(new AltsTransportSetup(credentials)));

    public Task<string> GreetAsync(string node) =>
        _system.ActorSelection($"{node}/user/{Greeter.Name}").Ask<string>("Hello", Story.Patience);

    public void Deploy(string node) =>
        _system.ActorOf(Props.Create<Greeter>().WithDeploy(new Deploy(new RemoteScope(Address.Parse(node)))));

    public async ValueTask DisposeAsync() => await _system.Terminate();
}
