using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace AltsActors.Protocols;

/// <summary>The meter and activity source of all packages, and the instruments that streams and actors share.</summary>
internal static class Telemetry
{
    public const string Name = "AltsActors";

    public static readonly Meter Meter = new(Name);

    private static readonly ActivitySource Activities = new(Name);
    private static readonly KeyValuePair<string, object?> Transmit = new("direction", "sent");
    private static readonly KeyValuePair<string, object?> Receive = new("direction", "received");

    private static readonly Counter<long> Handshakes =
        Meter.CreateCounter<long>("alts.handshakes", "{handshake}", "Finished handshakes, by outcome.");

    private static readonly Histogram<double> HandshakeDuration = Meter.CreateHistogram(
        "alts.handshake.duration",
        "s",
        "How long handshakes took.",
        tags: null,
        new InstrumentAdvice<double> { HistogramBucketBoundaries = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10] });

    private static readonly Counter<long> Bytes = Meter.CreateCounter<long>("alts.bytes", "By", "Bytes of frames on the wire.");
    private static readonly Counter<long> Records = Meter.CreateCounter<long>(
        "alts.records", "{record}", "Records sealed and opened.");

    public static void Sent(int bytes, int records) => Count(bytes, records, Transmit);

    public static void Received(int bytes, int records) => Count(bytes, records, Receive);

    public static Activity? StartHandshake(string protocol, Side side, string? remoteAddress)
    {
        // A handshake outlives the actor turn that starts it, so it must not stay current on this thread.
        var ambient = Activity.Current;
        var activity = Activities.StartActivity(
            "alts.handshake", side == Side.Client ? ActivityKind.Client : ActivityKind.Server);
        if (activity is null)
            return null;

        Activity.Current = ambient;
        return activity.SetTag("alts.protocol", protocol).SetTag("alts.remote_address", remoteAddress);
    }

    public static void EndHandshake(
        Activity? activity, string protocol, Side side, TimeSpan took, string? peer, string? keyExchange, CloseReason? failure)
    {
        var outcome = failure?.Code.ToString() ?? "Success";
        keyExchange = string.IsNullOrEmpty(keyExchange) ? "unknown" : keyExchange;
        var tags = new TagList
        {
            { "protocol", protocol }, { "side", side.Word() }, { "outcome", outcome }, { "key_exchange", keyExchange },
        };
        Handshakes.Add(1, tags);
        HandshakeDuration.Record(took.TotalSeconds, tags);
        if (activity is null)
            return;

        activity.SetTag("alts.outcome", outcome).SetTag("alts.peer", peer is null ? null : PeerText.Escape(peer));
        activity.SetTag("alts.key_exchange", keyExchange);
        if (failure is { Code: not CloseCode.NothingSent })
            activity.SetStatus(ActivityStatusCode.Error, failure.ToString());

        var ambient = Activity.Current;
        activity.Stop();
        Activity.Current = ambient;
    }

    private static void Count(int bytes, int records, KeyValuePair<string, object?> direction)
    {
        if (Bytes.Enabled)
            Bytes.Add(bytes, direction);
        if (Records.Enabled)
            Records.Add(records, direction);
    }
}
