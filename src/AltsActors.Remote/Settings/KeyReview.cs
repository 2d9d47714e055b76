using Akka.Configuration;

namespace AltsActors.Remote;

/// <summary>Finds keys that do nothing where they stand. One that looks as if it guarded access fails the start.</summary>
internal static class KeyReview
{
    private const string ParentPath = "akka.remote.alts";

    private static readonly Config Known = ReferenceConfig.All.GetConfig(TransportSettings.DefaultPath);

    private static readonly string[] Guards =
        ["trust", "target-accounts", .. Known.GetConfig("trust").Root.GetObject().Items.Keys];

    /// <summary>A warning for each unknown or misplaced key, DotNetty's own aside.</summary>
    /// <exception cref="ConfigurationException">One of them guards access.</exception>
    public static string[] Warnings(ConfigSection section, Config root) =>
    [
        .. section.UnknownKeys()
            .Where(entry => !DotNettyKeys.IsMeaningless(entry.Key))
            .Concat(OneLevelTooHigh(section, root))
            .Select(entry => GuardsAccess(entry.Key) ? throw new ConfigurationException(entry.Message) : entry.Message),
    ];

    private static IEnumerable<(string Key, string Message)> OneLevelTooHigh(ConfigSection section, Config root) =>
        from key in Known.Root.GetObject().Items.Keys
        where root.HasPath($"{ParentPath}.{key}") && section.PathOf(key) != $"{ParentPath}.{key}"
        select (key, $"{ParentPath}.{key} is not a known setting. Did you mean {TransportSettings.DefaultPath}.{key}?");

    /// <summary>True if any part of the key is, or is a near miss of, the name of a guard.</summary>
    private static bool GuardsAccess(string key) => key.Split('.').Any(
        part => Guards.Any(guard => Spelling.Distance(part, guard) <= (guard.Length > 4 ? 2 : 1)));
}
