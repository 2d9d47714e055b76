using Akka.Configuration;

namespace AltsActors.Remote;

/// <summary>What becomes of DotNetty's settings.</summary>
internal static class DotNettyKeys
{
    public const string Path = "akka.remote.dot-netty.tcp";

    private static readonly string[] Shared =
    [
        "hostname", "port", "public-hostname", "public-port", "dns-use-ipv6", "enforce-ip-family", "connection-timeout",
        "maximum-frame-size", "send-buffer-size", "receive-buffer-size", "backlog", "tcp-nodelay", "tcp-keepalive",
        "tcp-reuse-addr",
    ];

    private static readonly string[] Meaningless =
    [
        "batching", "log-transport", "write-buffer-high-water-mark", "write-buffer-low-water-mark", "server-socket-worker-pool",
        "client-socket-worker-pool", "use-dispatcher-for-io", "transport-protocol", "byte-order",
        "enable-backwards-compatibility", "enable-pooling", "enable-ssl", "ssl",
    ];

    private static readonly Config Defaults = AkkaInternals.Defaults.GetConfig(Path);

    public static bool IsEnabled(Config root) => root.GetStringList("akka.remote.enabled-transports").Contains(Path);

    public static bool IsMeaningless(string key) => Meaningless.Contains(key.Split('.')[0]);

    /// <summary>
    /// The keys that the user changed in DotNetty's section, which is also where Akka.Hosting's WithRemoting writes.
    /// None if DotNetty runs too, since the two cannot share a port.
    /// </summary>
    public static IEnumerable<string> Inherited(Config root) =>
        IsEnabled(root) ? [] : Shared.Where(key => root.GetString($"{Path}.{key}") != Defaults.GetString(key));

    /// <summary>What a user who has just switched transports may wrongly believe.</summary>
    public static IEnumerable<string> Warnings(Config root, Config own, string ownPath)
    {
        if (IsEnabled(root))
        {
            yield return $"{Path} is enabled too, and its port is not protected by this transport.";
            yield break;
        }

        if (!own.HasPath("applied-adapters") && root.GetStringList($"{Path}.applied-adapters") is { Count: > 0 })
            yield return $"{Path}.applied-adapters does not apply to this transport. Set {ownPath}.applied-adapters.";
    }

    /// <summary>True for a key of DotNetty's TLS.</summary>
    public static bool IsTls(string key) => key.Split('.')[0] is "enable-ssl" or "ssl";

    /// <summary>The <c>ssl</c> section, or null unless <c>enable-ssl</c> is on.</summary>
    public static Config? TlsSection(Config root, Config own) =>
        Section(root, own) is var section && IsOn(section, "enable-ssl") ? section.GetConfig("ssl") : null;

    /// <summary>The DotNetty setting, if any, under which its nodes do not frame messages as a migration does.</summary>
    public static string? ObstacleToMigration(Config root, Config own)
    {
        var section = Section(root, own);
        return IsOn(section, "enable-backwards-compatibility") ? "enable-backwards-compatibility"
            : !"little-endian".Equals(section.GetString("byte-order"), StringComparison.OrdinalIgnoreCase) ? "byte-order"
            : null;
    }

    /// <summary>DotNetty's section may have been renamed to this transport's. Helios's overrules it, as in DotNetty.</summary>
    private static Config Section(Config root, Config own) =>
        own.WithFallback(root.GetConfig("akka.remote.helios.tcp") ?? Config.Empty).WithFallback(root.GetConfig(Path));

    private static bool IsOn(Config section, string key) => section.GetString(key)?.ToLowerInvariant() is "on" or "true" or "yes";
}
