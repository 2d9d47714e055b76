using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>Gauges over the running transports of this process, each tagged with its node's address.</summary>
internal static class TransportMetrics
{
    private static readonly ConcurrentDictionary<TransportNode, KeyValuePair<string, object?>> Nodes = new();

    static TransportMetrics()
    {
        var meter = Telemetry.Meter;
        meter.CreateObservableGauge("alts.credentials.time_to_expiry", TimesToExpiry, "s", "Time left on a node's certificates.");
        meter.CreateObservableGauge("alts.remote.insecure", Insecure, null, "1 while migration lets peers in without ALTS.");
        meter.CreateObservableGauge("alts.remote.plaintext_peers", () => Migrants(tls: false), "{peer}", "Nodes in plaintext.");
        meter.CreateObservableGauge("alts.remote.tls_peers", () => Migrants(tls: true), "{peer}", "Nodes on DotNetty's TLS.");
        meter.CreateObservableGauge("alts.remote.associations", Paths, "{association}", "Open associations, by path.");
        meter.CreateObservableGauge("alts.remote.backlog", Backlogs, "By", "Bytes waiting to be sent to each node.");
    }

    public static void Add(TransportNode node, Address address) =>
        Nodes[node] = new("node", address.WithProtocol(node.Settings.AkkaScheme).ToString());

    public static void Remove(TransportNode node) => Nodes.TryRemove(node, out _);

    private static IEnumerable<Measurement<double>> TimesToExpiry()
    {
        foreach (var (node, tag) in Nodes)
        {
            if (node.Security.Credentials is not { } credentials)
                continue;

            var now = credentials.Time.GetUtcNow();
            var authorityExpiry = credentials.Trust.Authorities.Min(one => one.NotAfter);
            yield return new((credentials.Identity.Certificate.NotAfter - now).TotalSeconds, tag, new("certificate", "identity"));
            yield return new((authorityExpiry - now).TotalSeconds, tag, new("certificate", "authority"));
        }
    }

    private static IEnumerable<Measurement<int>> Insecure() =>
        Nodes.Select(entry => new Measurement<int>(entry.Key.Settings.Migration == MigrationMode.Off ? 0 : 1, entry.Value));

    private static IEnumerable<Measurement<int>> Paths() => Nodes.SelectMany(entry => entry.Key.Associations.Open
        .CountBy(open => open.IsDirect ? "direct" : "classic")
        .Select(path => new Measurement<int>(path.Value, entry.Value, new("path", path.Key))));

    private static IEnumerable<Measurement<long>> Backlogs() => Nodes.SelectMany(entry => entry.Key.Associations.Open
        .AggregateBy(open => open.Node!, 0L, (bytes, open) => bytes + open.Link.Backlog)
        .OrderByDescending(peer => peer.Value)
        .Take(MigrationStatus.MostPeersShown)
        .Select(peer => new Measurement<long>(peer.Value, entry.Value, new("peer", PeerText.Escape(peer.Key.ToString())))));

    // Such a peer chooses its own address, so the number of series is capped.
    private static IEnumerable<Measurement<int>> Migrants(bool tls) => Nodes
        .Where(entry => entry.Key.Settings.Tls is not null == tls)
        .SelectMany(entry => entry.Key.MigrantPeers
            .Take(MigrationStatus.MostPeersShown)
            .Select(peer => new Measurement<int>(1, entry.Value, new("peer", peer))));
}
