namespace AltsActors.Remote;

/// <summary>The one text with which the log and the health check say that a node is migrating.</summary>
internal static class MigrationStatus
{
    public const int MostPeersShown = 100;

    public static string Describe(TransportNode node)
    {
        var mode = node.Settings.Migration == MigrationMode.AcceptAlts ? "accept-alts" : "prefer-alts";
        var peers = node.PlaintextPeers;
        var more = peers.Count > MostPeersShown ? $" and {peers.Count - MostPeersShown} more" : "";
        var shown = peers.Count == 0 ? "nobody" : string.Join(", ", peers.Take(MostPeersShown));
        return $"This port is NOT secure: {node.Settings.PathOf("migration")} = {mode} lets anyone connect in plaintext. "
            + $"Connected in plaintext now: {shown}{more}.";
    }
}
