namespace AltsActors.Benchmarks;

internal enum Contender
{
    Alts,
    Tls,
    Plain,
    Bare,
}

/// <summary>Two processes for each transport, with default settings. One echoes what the other sends.</summary>
internal static class RemotingSuite
{
    private static readonly string[] Names = ["AltsActors", "DotNetty TLS", "DotNetty plaintext", "Bare socket"];
    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(20);

    private static readonly (int Size, int Pairs, int InFlight, double Target)[] Loads =
        [(100, 8, 50, 2.5), (4 * 1024, 8, 16, 1.8), (64 * 1024, 4, 4, 2)];

    public static async Task RunAsync(Plan plan, Report report)
    {
        using var nodes = new NodePairs();
        await nodes.StartAsync(Enum.GetValues<Contender>());
        var pairs = nodes.All;
        Task<double[][]> Interleave(string command) =>
            nodes.MediansAsync(plan, pair => pair.Driver.MeasureAsync($"{command} {plan.Duration.TotalSeconds}"));
        static double[] Medians(double[][] results, int figure) => [.. results.Select(figures => figures[figure])];
        static string Ratio(double[] values, Contender other) => $"{values[0] / values[(int)other]:0.00}x";
        void Row(string title, double[] values, string toTls, string? toPlain = null) =>
            report.Row(
            [
                title, .. values.Select(Report.Number),
                toTls, toPlain ?? Ratio(values, Contender.Plain), Ratio(values, Contender.Bare),
            ]);

        // The JIT takes several seconds of load to finish tiering up.
        foreach (var pair in pairs)
        {
            foreach (var load in Loads)
                await pair.AloneAsync(_ => pair.Driver.MeasureAsync($"throughput {load.Size} {load.Pairs} {load.InFlight} 3"));
        }

        List<(string, double[])> panels = [];
        report.Table("Remoting", ["", .. Names, "to TLS", "to plaintext", "to bare"]);
        foreach (var (size, actors, inFlight, target) in Loads)
        {
            var (scale, unit) = size < 1024 ? (1, "messages/s") : (size / 1e6, "MB/s");
            double[] rates =
                [.. Medians(await Interleave($"throughput {size} {actors} {inFlight}"), 0).Select(rate => rate * scale)];
            var (toTls, toPlain) = (report.AtLeast(rates[0] / rates[1], target), report.AtLeast(rates[0] / rates[2], 1));
            Row($"{Plan.NameOf(size)}, {unit}", rates, toTls, toPlain);
            panels.Add(($"{Plan.NameOf(size)} messages, {unit} (more is better)", rates));
        }

        var latencies = await Interleave("latency");
        var (median, tail) = (Medians(latencies, 0), Medians(latencies, 1));
        Row("Round trip, median µs", median, report.AtMost(median[0] / median[1], 0.5), report.AtMost(median[0] / median[2], 1));
        Row("Round trip, p99 µs", tail, report.AtMost(tail[0] / tail[1], 1));
        panels.Add(("Median round trip, µs (less is better)", median));

        pairs.ForEach(pair => pair.Freeze(false));
        await Task.Delay(IdleTime / 10);
        var before = await UsageAsync(pairs, 0);
        await Task.Delay(IdleTime);
        double[] idle = [.. (await UsageAsync(pairs, 0)).Zip(before, (after, start) => (after - start) / IdleTime.TotalSeconds)];
        var memory = await UsageAsync(pairs, 1);
        Row("Peak memory of both, MB", memory, report.AtMost(memory[0] / memory[1], 1));
        Row("Idle CPU of both, ms/s", idle, report.AtMost(idle[0] / idle[1], 1));
        BarChart.Save(report.PathOf("remoting.svg"), Names, panels);
    }

    private static Task<double[]> UsageAsync(List<NodePair> pairs, int figure) =>
        Task.WhenAll(pairs.Select(async pair => (await pair.UsageAsync())[figure]));
}
