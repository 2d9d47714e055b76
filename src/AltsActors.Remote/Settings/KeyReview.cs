using Akka.Configuration;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>Finds keys that do nothing where they stand. One that looks as if it guarded access fails the start.</summary>
internal static class KeyReview
{
    private const string RemotePath = "akka.remote";
    private const string ClassKey = "transport-class";

    /// <summary>A client rule without the list's brackets. Its keys are checked where it is read.</summary>
    private const string LoneRule = "access.clients.";

    private static readonly Config Known = ReferenceConfig.All.GetConfig(TransportSettings.DefaultPath);

    private static readonly string[] Guards =
    [
        "trust", "access", "members", "clients", "target-accounts", TransportSettings.RequireHybridKey,
        .. Known.GetConfig("trust").Root.GetObject().Items.Keys.Except(Known.GetConfig("identity").Root.GetObject().Items.Keys),
    ];

    /// <summary>A warning for each unknown or misplaced key, DotNetty's own aside.</summary>
    /// <exception cref="ConfigurationException">One of them guards access.</exception>
    public static string[] Warnings(ConfigSection section, Config root) =>
    [
        .. section.UnknownKeys()
            .Where(entry => !DotNettyKeys.IsMeaningless(entry.Key) && !entry.Key.StartsWith(LoneRule, StringComparison.Ordinal))
            .Concat(Strays(root))
            .Select(entry => GuardsAccess(entry.Key) ? throw new ConfigurationException(entry.Message) : entry.Message),
    ];

    /// <summary>
    /// Keys under akka.remote that belong to no transport but look meant for this one: those with alts in their path, and
    /// those under trust or access. Another transport's section, enabled or not, is left alone.
    /// </summary>
    private static IEnumerable<(string Key, string Message)> Strays(Config root)
    {
        var leaves = ConfigSection.Leaves(root.GetConfig(RemotePath)).ToList();
        var sections = leaves.Where(key => key.EndsWith(ClassKey, StringComparison.Ordinal))
            .Select(key => key[..^ClassKey.Length])
            .Append("alts.tcp.")
            .ToList();
        return leaves
            .Where(key => key.TrimStart('\'').Split('.')[0] is "alts" or "trust" or "access")
            .Where(key => !sections.Exists(section => key.StartsWith(section, StringComparison.Ordinal)))
            .Select(key => (key, $"{RemotePath}.{SettingText.Key(key)} is not a known setting. {Hint(key)}"));
    }

    private static string Hint(string key) =>
        Spelling.Nearest(key.Replace("alts.", "", StringComparison.Ordinal), [.. ConfigSection.Leaves(Known)]) is { } nearest
            ? $"Did you mean {TransportSettings.DefaultPath}.{nearest}?"
            : $"The transport's settings go under {TransportSettings.DefaultPath}.";

    /// <summary>True if any part of the key is, or is a near miss of, the name of a guard.</summary>
    private static bool GuardsAccess(string key) => key.Replace("'", "", StringComparison.Ordinal).Split('.').Any(
        part => Guards.Any(guard => Spelling.Distance(part, guard) <= (guard.Length > 4 ? 2 : 1)));
}
