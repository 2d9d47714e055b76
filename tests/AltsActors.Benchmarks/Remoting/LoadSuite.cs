using System.Net;
using Akka.Actor;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Benchmarks;

/// <summary>Remoting when too much comes at once.</summary>
internal static class LoadSuite
{
    private const int MessageSize = 10_000, Crowd = 1000;

    /// <summary>Sends all messages at once, and waits for their echoes.</summary>
    public static async Task BacklogAsync(Plan plan, Report report)
    {
        using var nodes = new NodePairs();
        await nodes.StartAsync(Contender.Classic, Contender.Plain);
        await nodes.MediansAsync(plan with { Rounds = 1 }, pair => pair.LoadAsync($"tell {MessageSize} 8 16 2"));
        report.Table(
            "Backlog",
            "Messages of 10 KB", "MB/s", "DotNetty plaintext, MB/s", "Ratio", "CPU µs for each", "KB allocated for each");
        foreach (var count in (int[])[400, 4000, 40_000])
        {
            var results = await nodes.MediansAsync(plan, pair => pair.LoadAsync($"tell {MessageSize} 1 {count} 0"));
            var (ours, plain) = (results[0], results[1]);
            report.Row(
                $"{count:N0}", Report.Number(ours[0] * MessageSize / 1e6), Report.Number(plain[0] * MessageSize / 1e6),
                report.AtLeast(ours[0] / plain[0], 1), Report.Number(ours[2]), Report.Number(ours[1] / 1000));
        }
    }

    /// <summary>
    /// Every message names a sender that is never used again, which is the worst case for the reference tables.
    /// </summary>
    public static async Task MemoryAsync(Plan plan, Report report)
    {
        using var nodes = new NodePairs();
        await nodes.StartAsync(Contender.Direct);
        var pair = nodes.All[0];
        pair.Freeze(false);
        async Task<double> HeapAfterAsync(string style, int trips)
        {
            for (var done = 0.0; done < trips;)
                done += (await pair.Driver.MeasureAsync($"{style} 100 64 1 {plan.Duration.TotalSeconds}"))[1] / 2;
            return (await Task.WhenAll(pair.Nodes.Select(node => node.MeasureAsync("heap")))).Sum(heap => heap[0]);
        }

        report.Table("Live heap of two nodes on the direct path", "After", "Before, MB", "After, MB", "Growth");
        foreach (var (title, style, trips) in new[] { ("asks", "ask", 1_000_000), ("short-lived actors", "fresh", 100_000) })
        {
            var (before, after) = (await HeapAfterAsync(style, trips / 10), await HeapAfterAsync(style, trips));
            report.Row($"{trips:N0} {title}", Report.Number(before), Report.Number(after), report.AtMost(after / before, 1.1));
        }
    }

    /// <summary>One message goes to and fro while this process connects to the echoing node, a thousand times at once.</summary>
    public static async Task CrowdAsync(Plan plan, Report report)
    {
        using var nodes = new NodePairs();
        await nodes.StartAsync(Contender.Classic);
        var protocol = new AltsProtocol(nodes.Authority.IssueCredentials("crowd"));
        async Task<double[]> MeasureAsync(NodePair pair)
        {
            var address = Address.Parse(await pair.Echoes[0].AskAsync("address"));
            var target = new IPEndPoint(IPAddress.Loopback, address.Port!.Value);
            var pinging = pair.Driver.MeasureAsync($"latency {2 * plan.Duration.TotalSeconds}");
            List<AltsStream> crowd = [];
            while (!pinging.IsCompleted)
            {
                crowd.AddRange(await Task.WhenAll(Enumerable.Range(0, Crowd).Select(_ => Task.Run(
                    async () => await AltsStream.ConnectAsync(await Loopback.ConnectAsync(target), protocol)))));
            }

            // The crowd's leaving is measured apart, or it would fall into the next round.
            var leaving = pair.Driver.MeasureAsync($"latency {plan.Duration.TotalSeconds}");
            crowd.ForEach(stream => stream.Dispose());
            return [.. await pinging, .. await leaving];
        }

        // The JIT takes several seconds of load to finish tiering up.
        await nodes.MediansAsync(plan with { Rounds = 2 }, MeasureAsync);
        double[] times = [.. (await nodes.MediansAsync(plan, MeasureAsync))[0].Select(time => time / 1000)];
        string[] figures = [.. times.Select(Report.Number)];
        report.Table("A live link's round trip, ms", "While 1,000 peers", "Median", "p99 of trips", "p99 of time");
        report.Row("connect", figures[0], figures[1], report.Judge(times[2] < 100, $"{figures[2]} (< 100)"));
        report.Row(["leave", .. figures[3..]]);
    }
}
