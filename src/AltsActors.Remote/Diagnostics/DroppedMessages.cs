using System.Diagnostics.Metrics;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors.Remote;

internal static class DroppedMessages
{
    private static readonly Counter<long> Dropped = Telemetry.Meter.CreateCounter<long>(
        "alts.remote.dropped", "{message}", "Messages that the transport dropped, by reason.");

    /// <summary>Starts a series at zero, so that a rate shows the first drop too.</summary>
    public static void Start(Address node, string reason) => Count(node, reason, messages: 0);

    public static void Count(Address node, string reason, int messages = 1)
    {
        if (Dropped.Enabled)
            Dropped.Add(messages, new("node", node.ToString()), new("reason", reason));
    }
}
