using Akka.Actor;

namespace AltsActors.Streams;

internal static class StageSettings
{
    public static AltsSettings OrDefault(this AltsSettings? settings, ActorSystem system) =>
        settings ?? AltsEngine.For(system).Settings;

    /// <summary>A stage bounds its own writes and its own wait for a flow, so the engine must refuse and drop nothing.</summary>
    public static AltsSettings ForEngine(this AltsSettings settings) =>
        settings with { WriteQueueSize = int.MaxValue, WaitsForSubscriber = true };
}
