namespace AltsActors.Benchmarks;

/// <summary>Two processes for each transport, with default settings. One echoes what the other sends.</summary>
internal static class RemotingSuite
{
    private static readonly string[] Names =
        ["AltsActors direct", "AltsActors classic", "Proto.Remote", "DotNetty TLS", "DotNetty plaintext", "Bare socket"];

    private static readonly (Contender Ours, Contender Other)[] Ratios =
    [
        (Contender.Direct, Contender.Classic), (Contender.Direct, Contender.Proto), (Contender.Direct, Contender.Tls),
        (Contender.Classic, Contender.Tls), (Contender.Classic, Contender.Plain),
    ];

    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(20);

    /// <summary>Each has a target for each of <see cref="Ratios"/>.</summary>
    private static readonly (int Size, int Pairs, int InFlight, double?[] Targets)[] Loads =
    [
        (100, 8, 50, [3, 1.5, 2.5, 2.5, 1]),
        (4 * 1024, 8, 16, [1.4, 1.5, 1.8, 1.8, 1]),
        (64 * 1024, 4, 4, [1.3, 1.5, 2, 2, 1]),
    ];

    public static async Task RunAsync(Plan plan, Report report)
    {
        using var nodes = new NodePairs();
        await nodes.StartAsync(Enum.GetValues<Contender>());
        var pairs = nodes.All;
        static double[] Figure(double[][] results, int figure, double scale = 1) =>
            [.. results.Select(all => all[figure] * scale)];
        List<string[]> ratioRows = [];
        void Row(string title, double[] values, Func<double, double, string>? judge = null, params double?[] targets)
        {
            report.Row([title, .. values.Select(Report.Number)]);
            var ratios = Ratios.Select(ratio => values[(int)ratio.Ours] / values[(int)ratio.Other]);
            if (judge is not null)
                ratioRows.Add(
                    [title, .. ratios.Zip(targets, (ratio, aim) => aim is { } at ? judge(ratio, at) : $"{ratio:0.00}x")]);
        }

        // The JIT takes several seconds of load to finish tiering up.
        foreach (var pair in pairs)
        {
            foreach (var load in Loads)
                await pair.AloneAsync(_ => pair.LoadAsync($"tell {load.Size} {load.Pairs} {load.InFlight} 3"));
        }

        List<(string, double[])> panels = [];
        var seconds = plan.Duration.TotalSeconds;
        report.Table("Remoting", ["", .. Names]);
        foreach (var (size, actors, inFlight, targets) in Loads)
        {
            var (scale, unit) = size < 1024 ? (1, "messages/s") : (size / 1e6, "MB/s");
            var results = await nodes.MediansAsync(plan, pair => pair.LoadAsync($"tell {size} {actors} {inFlight} {seconds}"));
            Row($"{Plan.NameOf(size)}, {unit}", Figure(results, 0, scale), report.AtLeast, targets);
            Row($"{Plan.NameOf(size)}, bytes allocated for each", Figure(results, 1));
            panels.Add(($"{Plan.NameOf(size)} messages, {unit} (more is better)", Figure(results, 0, scale)));
        }

        var latencies = await nodes.MediansAsync(plan, pair => pair.Driver.MeasureAsync($"latency {seconds}"));
        Row("Round trip, median µs", Figure(latencies, 0), report.AtMost, 1, 1, 0.5, 0.5, 1);
        Row("Round trip, p99 µs", Figure(latencies, 1), report.AtMost, null, null, 1, 1, null);
        panels.Add(("Median round trip, µs (less is better)", Figure(latencies, 0)));

        pairs.ForEach(pair => pair.Freeze(false));
        await Task.Delay(IdleTime / 10);
        var before = await UsageAsync(pairs, 0);
        await Task.Delay(IdleTime);
        double[] idle = [.. (await UsageAsync(pairs, 0)).Zip(before, (after, start) => (after - start) / IdleTime.TotalSeconds)];
        Row("Peak memory of both, MB", await UsageAsync(pairs, 1), report.AtMost, null, null, 1, 1, null);
        Row("Idle CPU of both, ms/s", idle, report.AtMost, null, null, 1, 1, null);

        report.Table(
            "Remoting, as ratios",
            "", "Direct to classic", "to Proto.Remote", "to TLS", "Classic to TLS", "to plaintext");
        ratioRows.ForEach(report.Row);
        BarChart.Save(report.PathOf("remoting.svg"), Names, panels);
    }

    private static Task<double[]> UsageAsync(List<NodePair> pairs, int figure) =>
        Task.WhenAll(pairs.Select(async pair => (await pair.UsageAsync())[figure]));
}
