namespace AltsActors.Remote;

/// <summary>The one text with which the log and the health check say that a node is migrating.</summary>
internal static class MigrationStatus
{
    public const int MostPeersShown = 100;

    public static string Describe(TransportNode node)
    {
        var mode = node.Settings.Migration == MigrationMode.AcceptAlts ? "accept-alts" : "prefer-alts";
        var peers = node.MigrantPeers;
        var more = peers.Count > MostPeersShown ? $" and {peers.Count - MostPeersShown} more" : "";
        var shown = peers.Count == 0 ? "nobody" : string.Join(", ", peers.Take(MostPeersShown));
        var setting = $"{node.Settings.PathOf("migration")} = {mode}";
        var state = node.Settings.Tls switch
        {
            null => $"is NOT secure: {setting} lets anyone connect in plaintext",
            { Ssl: { IsMutual: false } or { SuppressesValidation: true, Validator: null } } tls =>
                $"is NOT secure: {setting} lets anyone connect over TLS, since {tls.Name} checks no client",
            var tls => $"still takes TLS: {setting} lets in whoever {tls.Name} accepts, whatever the trust settings say",
        };
        return $"This port {state}. Connected {(node.Settings.Tls is null ? "in plaintext" : "over TLS")} now: {shown}{more}.";
    }
}
