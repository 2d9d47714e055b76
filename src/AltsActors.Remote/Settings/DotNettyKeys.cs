using Akka.Actor;
using Akka.Configuration;
using Akka.Remote;

namespace AltsActors.Remote;

/// <summary>What becomes of DotNetty's settings.</summary>
internal static class DotNettyKeys
{
    public const string Path = "akka.remote.dot-netty.tcp";

    private static readonly string[] Shared =
    [
        "hostname", "port", "public-hostname", "public-port", "dns-use-ipv6", "enforce-ip-family", "connection-timeout",
        "maximum-frame-size", "send-buffer-size", "receive-buffer-size", "backlog", "tcp-nodelay", "tcp-keepalive", "tcp-reuse-addr",
    ];

    private static readonly string[] Meaningless =
    [
        "batching", "log-transport", "write-buffer-high-water-mark", "write-buffer-low-water-mark", "server-socket-worker-pool",
        "client-socket-worker-pool", "use-dispatcher-for-io", "transport-protocol", "byte-order", "enable-backwards-compatibility",
        "enable-pooling", "enable-ssl", "ssl",
    ];

    private static readonly Config Defaults =
        ConfigurationFactory.FromResource<RemoteSettings>("Akka.Remote.Configuration.Remote.conf").GetConfig(Path);

    public static bool IsEnabled(ActorSystem system) => system.Settings.Config.GetStringList("akka.remote.enabled-transports").Contains(Path);

    public static bool IsMeaningless(string key) => Meaningless.Contains(key.Split('.')[0]);

    /// <summary>
    /// The keys that the user changed in DotNetty's section, which is also where Akka.Hosting's WithRemoting writes.
    /// None if DotNetty runs too, since the two cannot share a port.
    /// </summary>
    public static IEnumerable<string> Inherited(ActorSystem system)
    {
        var section = system.Settings.Config.GetConfig(Path);
        return IsEnabled(system) ? [] : Shared.Where(key => section.GetString(key) != Defaults.GetString(key));
    }

    /// <summary>The DotNetty setting, if any, under which its nodes do not speak the plaintext that a migration does.</summary>
    public static string? ObstacleToMigration(ActorSystem system, Config own)
    {
        var section = own.WithFallback(system.Settings.Config.GetConfig(Path));
        return section.GetBoolean("enable-ssl") ? "enable-ssl"
            : section.GetBoolean("enable-backwards-compatibility") ? "enable-backwards-compatibility"
            : section.GetString("byte-order") != "little-endian" ? "byte-order"
            : null;
    }
}
