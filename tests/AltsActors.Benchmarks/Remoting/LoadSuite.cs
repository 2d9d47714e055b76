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
        await nodes.StartAsync(Contender.Alts, Contender.Plain);
        await nodes.MediansAsync(plan with { Rounds = 1 }, pair => pair.Driver.MeasureAsync($"throughput {MessageSize} 8 16 2"));
        report.Table(
            "Backlog",
            "Messages of 10 KB", "MB/s", "DotNetty plaintext, MB/s", "Ratio", "CPU µs for each", "KB allocated for each");
        foreach (var count in (int[])[400, 4000, 40_000])
        {
            var results = await nodes.MediansAsync(plan, async pair =>
            {
                var before = await pair.UsageAsync();
                var rate = (await pair.Driver.MeasureAsync($"throughput {MessageSize} 1 {count} 0"))[0];
                var after = await pair.UsageAsync();
                return [rate * MessageSize / 1e6, (after[0] - before[0]) * 500 / count, (after[2] - before[2]) / 2000 / count];
            });
            var (ours, plain) = (results[0], results[1]);
            report.Row(
                $"{count:N0}", Report.Number(ours[0]), Report.Number(plain[0]), report.AtLeast(ours[0] / plain[0], 1),
                Report.Number(ours[1]), Report.Number(ours[2]));
        }
    }

    /// <summary>One message goes to and fro while this process connects to the echoing node, a thousand times at once.</summary>
    public static async Task CrowdAsync(Plan plan, Report report)
    {
        using var nodes = new NodePairs();
        await nodes.StartAsync(Contender.Alts);
        var protocol = new AltsProtocol(nodes.Authority.IssueCredentials("crowd"));
        var figures = await nodes.MediansAsync(plan, async pair =>
        {
            var target = new IPEndPoint(IPAddress.Loopback, Address.Parse(await pair.Echo.AskAsync("address")).Port!.Value);
            var pinging = pair.Driver.MeasureAsync($"latency {2 * plan.Duration.TotalSeconds}");
            while (!pinging.IsCompleted)
            {
                var crowd = await Task.WhenAll(Enumerable.Range(0, Crowd).Select(_ => Task.Run(
                    async () => await AltsStream.ConnectAsync(await Loopback.ConnectAsync(target), protocol))));
                Array.ForEach(crowd, stream => stream.Dispose());
            }

            return await pinging;
        });

        var (median, tail) = (figures[0][0] / 1000, figures[0][2] / 1000);
        report.Table("A live link while 1,000 peers connect", "", "Median", "p99, by time");
        report.Row("Round trip, ms", Report.Number(median), report.Judge(tail < 100, $"{Report.Number(tail)} (< 100)"));
    }
}
