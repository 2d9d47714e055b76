using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>Gauges over the open connections. They are worked out when read, so the write path pays nothing for them.</summary>
internal static class ConnectionMetrics
{
    private static readonly ConcurrentDictionary<IConnectionLink, (string Protocol, Side Side)> Open = new();

    private static readonly Counter<long> Closes =
        Telemetry.Meter.CreateCounter<long>("alts.connections.closed", "{connection}", "Connections that ended, by reason.");

    static ConnectionMetrics()
    {
        Telemetry.Meter.CreateObservableUpDownCounter("alts.connections.open", CountOpen, "{connection}", "Open connections.");
        Telemetry.Meter.CreateObservableUpDownCounter(
            "alts.write_queue.size", () => Open.Sum(entry => entry.Key.Backlog), "By", "Bytes accepted and not yet sent.");
    }

    public static void Opened(IConnectionLink link, string protocol, Side side) => Open[link] = (protocol, side);

    public static void Closed(IConnectionLink link, CloseReason reason)
    {
        if (Open.TryRemove(link, out var kind))
            Closes.Add(1, new("protocol", kind.Protocol), new("reason", reason.Code.ToString()));
    }

    private static IEnumerable<Measurement<int>> CountOpen() => Open
        .CountBy(entry => entry.Value)
        .Select(kind => new Measurement<int>(kind.Value, new("protocol", kind.Key.Protocol), new("side", kind.Key.Side.Word())));
}
