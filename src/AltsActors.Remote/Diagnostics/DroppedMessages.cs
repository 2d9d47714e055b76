using System.Diagnostics.Metrics;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors.Remote;

internal static class DroppedMessages
{
    private static readonly Counter<long> Dropped = Telemetry.Meter.CreateCounter<long>(
        "alts.remote.dropped", "{message}", "Messages that the transport dropped, by reason.");

    public static void Count(Address node, string reason)
    {
        if (Dropped.Enabled)
            Dropped.Add(1, new("node", node.ToString()), new("reason", reason));
    }
}
