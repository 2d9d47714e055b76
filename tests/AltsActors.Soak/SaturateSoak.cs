using System.Diagnostics;
using AltsActors.TestNode;

namespace AltsActors.Soak;

/// <summary>Two node processes flood each other for a minute, under Akka's default failure detector.</summary>
internal static class SaturateSoak
{
    private const int MessageSize = 100_000;

    // 30 MB each way, several times write-queue-size.
    private const int Window = 300;
    private const int WriteQueueSize = 8 << 20;

    private static readonly TimeSpan Duration = TimeSpan.FromMinutes(1);

    public static async Task RunAsync(string[] args, Checks checks)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(args.Length, 0, nameof(args));
        using var site = new Site();
        using var one = await NodeProcess.StartAsync(site.Alts("one") + Site.Clustered);
        using var two = await NodeProcess.StartAsync(site.Alts("two") + Site.Clustered);
        NodeProcess[] nodes = [one, two];
        foreach (var node in nodes)
            await node.JoinAsync([one]);
        var before = await Task.WhenAll(nodes.Select(node => node.WaitForTrafficAsync(nodes)));

        foreach (var node in nodes)
            await node.RunAsync($"flood {MessageSize} {Window}");
        var (samples, full) = (0, 0);
        var flooding = Stopwatch.StartNew();
        for (; flooding.Elapsed < Duration; samples++)
        {
            await Task.Delay(200);
            var statuses = await Task.WhenAll(nodes.Select(node => node.StatusAsync()));
            full += statuses.Any(status => status.Sum("alts.write_queue.size") > WriteQueueSize) ? 1 : 0;
        }

        var after = await Task.WhenAll(nodes.Select(node => node.StatusAsync()));
        checks.That(full > 0, $"The link was saturated: a backlog was over write-queue-size in {full} of {samples} samples.");
        for (var i = 0; i < nodes.Length; i++)
        {
            var (start, end) = (before[i].FlowFrom(nodes[1 - i].Address), after[i].FlowFrom(nodes[1 - i].Address));
            var (count, lost) = (end.Received - start.Received, end.Missed - start.Missed);
            var rate = count * MessageSize / 1e6 / flooding.Elapsed.TotalSeconds;
            checks.That(
                count > Window && lost == 0 && after[i].Faults == 0,
                $"Node {i + 1} got {count} messages ({rate:0} MB/s): {lost} lost, {after[i].Faults} damaged or out of order.");
            checks.That(
                after[i].AllUp(2) && after[i].EverUnreachable.Length == 0,
                $"Node {i + 1} found its peer unreachable {after[i].EverUnreachable.Length} times, and both are up.");
        }
    }
}
