using AltsActors.TestNode;

namespace AltsActors.Soak;

/// <summary>A last argument of "direct" puts a soak's nodes on the direct path.</summary>
internal static class MessagePath
{
    public static string Provider(string[] args) => args is [.., "direct"] ? Site.DirectClustered : Site.Clustered;

    public static void Check(string[] args, NodeStatus status, Checks checks)
    {
        if (args is not [.., "direct"])
            return;

        var paths = status.Gauges.Where(gauge => gauge.Name == "alts.remote.associations").Select(gauge => gauge.Tags["path"]);
        checks.That(paths.Distinct().SequenceEqual(["direct"]), "Every association has the direct path.");
    }
}
