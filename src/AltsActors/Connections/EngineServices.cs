using Akka.Actor;

namespace AltsActors;

/// <summary>What the connections of one actor system share. Nothing here is shared between systems.</summary>
internal sealed class EngineServices(ExtendedActorSystem system)
{
    /// <summary>Connections and parsers are stopped, never restarted: a restart from the same keys would reuse nonces.</summary>
    public static SupervisorStrategy NeverRestart => SupervisorStrategy.StoppingStrategy;

    public AltsSettings Settings { get; } = AltsSettings.Create(system);

    public BufferPool Buffers { get; } = new();

    public ConnectionReporter Reporter { get; } = new(system);

    public HandshakeWorkers Handshakes { get; } = new(Math.Max(1, Environment.ProcessorCount / 2));

    /// <summary>
    /// An Akka.IO manager of the engine's own. One stray message restarts the shared one, which resets all of its sockets.
    /// </summary>
    public IActorRef Tcp { get; } = system.SystemActorOf(AkkaInternals.TcpManagerProps(system), "IO-ALTS-TCP");

    /// <summary>/user stops first. Then all of /system stops in no order, so Akka.IO may go before its users.</summary>
#pragma warning disable CS0618 // A watch would answer by a message, which may come too late.
    public bool IsTerminating => system.Guardian.IsTerminated;
#pragma warning restore CS0618
}
