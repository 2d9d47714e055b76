using Akka.Actor;
using Akka.Event;

namespace AltsActors;

/// <summary>What the connections of one actor system share. Nothing here is shared between systems.</summary>
internal sealed class AltsEngine : IExtension
{
    private readonly IInternalActorRef _userGuardian;

    private AltsEngine(ExtendedActorSystem system)
    {
        _userGuardian = system.Guardian;
        Settings = AltsSettings.Create(system);
        var log = Logging.GetLogger(system, "AltsActors");
        foreach (var warning in ReferenceConfig.EngineSection(system).UnknownKeys())
            log.Warning("{0}", warning.Message);

        Reporter = new ConnectionReporter(system);

        // Under /system, so that connections outlive /user and remoting can flush through them.
        Manager = system.SystemActorOf(Props.Create<ManagerActor>(this).WithDeploy(Deploy.Local), "IO-ALTS");
    }

    /// <summary>Connections and parsers are stopped, never restarted: a restart from the same keys would reuse nonces.</summary>
    public static SupervisorStrategy NeverRestart => SupervisorStrategy.StoppingStrategy;

    public AltsSettings Settings { get; }

    public BufferPool Buffers { get; } = new();

    public ConnectionReporter Reporter { get; }

    public IActorRef Manager { get; }

    /// <summary>/user stops first. Then all of /system stops in no order, so Akka.IO may go before its users.</summary>
#pragma warning disable CS0618 // A watch would answer by a message, which may come too late.
    public bool IsTerminating => _userGuardian.IsTerminated;
#pragma warning restore CS0618

    public static AltsEngine For(ActorSystem system) => system.WithExtension<AltsEngine, Id>();

    internal sealed class Id : ExtensionIdProvider<AltsEngine>
    {
        public override AltsEngine CreateExtension(ExtendedActorSystem system) => new(system);
    }
}
