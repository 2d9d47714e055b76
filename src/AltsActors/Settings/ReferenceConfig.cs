using Akka.Actor;
using Akka.Configuration;

namespace AltsActors;

/// <summary>The defaults, from the embedded hocon/reference.conf.</summary>
internal static class ReferenceConfig
{
    private const string EnginePath = "akka.io.alts";

    public static Config All { get; } = ConfigurationFactory.FromResource<AltsSettings>("AltsActors.reference.conf");

    public static Config Engine => All.GetConfig(EnginePath);

    public static ConfigSection EngineSection(ActorSystem system) =>
        new(EnginePath, system.Settings.Config.GetConfig(EnginePath) ?? Config.Empty, Engine);
}
