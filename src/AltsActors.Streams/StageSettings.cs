using Akka.Actor;

namespace AltsActors.Streams;

internal static class StageSettings
{
    public static AltsSettings OrDefault(this AltsSettings? settings, ActorSystem system) =>
        settings ?? AltsEngine.For(system).Services.Settings;

    /// <summary>A stage bounds its own wait for a flow, so the engine must drop nothing meanwhile.</summary>
    public static AltsSettings ForEngine(this AltsSettings settings) => settings with { WaitsForSubscriber = true };
}
