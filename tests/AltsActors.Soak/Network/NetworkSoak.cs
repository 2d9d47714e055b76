using System.Globalization;
using AltsActors.TestNode;

namespace AltsActors.Soak;

/// <summary>Three cluster nodes flood each other across delay, jitter, loss and a bandwidth limit, on Akka's defaults.</summary>
internal static class NetworkSoak
{
    private const int Size = 100_000, Window = 50;

    // For each host's wire, so a packet meets them twice: 10 ± 2 ms, 0.1% loss, 1 MB/s and a queue of 128 KB.
    private static readonly string[] Faults = ["-d", "10+2", "-l", "0.1", "-b", "1M", "-c", "128K"];

    /// <param name="args">The seconds to flood for, 120 by default; then "direct", or "dotnetty" for the control.</param>
    /// <param name="checks">Takes the verdicts.</param>
    public static async Task RunAsync(string[] args, Checks checks)
    {
        var seconds = args is [var given and not "direct", ..] ? int.Parse(given, CultureInfo.InvariantCulture) : 120;
        using var site = new Site();
        using var network = new TestNetwork();
        network.AddHub();
        List<NodeProcess> nodes = [];
        try
        {
            for (var i = 0; i < 3; i++)
            {
                var (address, launcher) = await network.AddHostAsync(Faults);
                var transport = args is [_, "dotnetty"]
                    ? $"{Site.DotNetty}akka.remote.dot-netty.tcp.hostname = \"{address}\"\n"
                    : site.Alts($"node-{i}", $"hostname = \"{address}\"");
                nodes.Add(await NodeProcess.StartAsync(transport + MessagePath.Provider(args), launcher: launcher));
                await nodes[i].JoinAsync([nodes[0]]);
            }

            await FloodAsync(nodes, seconds, checks);
            MessagePath.Check(args, await nodes[0].StatusAsync(), checks);
        }
        finally
        {
            nodes.ForEach(node => node.Dispose());
        }
    }

    private static async Task FloodAsync(List<NodeProcess> nodes, int seconds, Checks checks)
    {
        var before = await Task.WhenAll(nodes.Select(node => node.WaitForTrafficAsync(nodes)));
        foreach (var node in nodes)
            await node.RunAsync($"flood {Size} {Window}");
        await Task.Delay(TimeSpan.FromSeconds(seconds));

        foreach (var (node, start) in nodes.Zip(before))
        {
            var end = await node.StatusAsync();
            var flows = nodes.Except([node])
                .Select(other => (Start: start.FlowFrom(other.Address), End: end.FlowFrom(other.Address)));
            long[] counts = [.. flows.Select(flow => flow.End.Received - flow.Start.Received)];
            var lost = flows.Sum(flow => flow.End.Missed - flow.Start.Missed);
            checks.That(
                counts.Min() > Window && lost == 0 && end.Faults == 0,
                $"{node.Address.Host} got {string.Join(" and ", counts)} messages "
                + $"({counts.Sum() * Size / 1e6 / seconds:0.00} MB/s): {lost} lost, {end.Faults} damaged or out of order.");
            checks.That(
                end.AllUp(nodes.Count) && end.EverUnreachable.Length == 0,
                $"{node.Address.Host} found a member unreachable {end.EverUnreachable.Length} times, with a backlog of "
                + $"{end.Sum("alts.remote.backlog") / 1e6:0.0} MB at the end.");
        }
    }
}
