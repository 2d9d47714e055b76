using Akka.Actor;
using Akka.Event;

namespace AltsActors;

/// <summary>Starts the manager of an actor system, once.</summary>
internal sealed class AltsEngine : IExtension
{
    private AltsEngine(ExtendedActorSystem system)
    {
        Services = new EngineServices(system);
        var log = Logging.GetLogger(system, "AltsActors");
        foreach (var warning in ReferenceConfig.EngineSection(system).UnknownKeys())
            log.Warning("{Problem}", warning.Message);

        // Under /system, so that connections outlive /user and remoting can flush through them.
        Manager = system.SystemActorOf(Props.Create<ManagerActor>(Services).WithDeploy(Deploy.Local), "IO-ALTS");
    }

    public EngineServices Services { get; }

    public IActorRef Manager { get; }

    public static AltsEngine For(ActorSystem system) => system.WithExtension<AltsEngine, Id>();

    internal sealed class Id : ExtensionIdProvider<AltsEngine>
    {
        public override AltsEngine CreateExtension(ExtendedActorSystem system) => new(system);
    }
}
