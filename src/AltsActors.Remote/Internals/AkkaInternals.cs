using Akka.Configuration;
using Akka.Remote;

namespace AltsActors.Remote;

/// <summary>All that this package assumes of Akka.Remote's private names. AkkaInternalsTests holds each.</summary>
internal static class AkkaInternals
{
    /// <summary>Akka.Remote's reference configuration, which it offers no public way to read.</summary>
    public static Config Defaults { get; } =
        ConfigurationFactory.FromResource<RemoteSettings>("Akka.Remote.Configuration.Remote.conf");

    /// <summary>True for the cause that Akka logs when it drops a message over the size limit.</summary>
    public static bool IsOversize(Exception? cause) => cause?.GetType().Name == "OversizedPayloadException";
}
