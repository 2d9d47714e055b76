namespace AltsActors.Benchmarks;

/// <summary>The connection actors, with both ends in one process.</summary>
internal static class EngineSuite
{
    private const int ScaleWriteSize = 4 * 1024;

    public static async Task CompareAsync(Plan plan, Report report)
    {
        using var pairs = new SecurePairs();
        var go = await GoPeer.FindAsync();
        report.Table("Engine, MB/s one way", "Write", "AltsActors", "Plain Akka.IO", "grpc-go ALTS", "to Akka.IO", "to grpc-go");
        foreach (var size in Plan.Sizes)
        {
            var rates = await plan.MediansAsync(
                () => new OneWayLoad(new AltsWire(pairs.Client, pairs.Server), size).RunAsync(1, plan.Duration),
                () => new OneWayLoad(new PlainWire(), size).RunAsync(1, plan.Duration),
                () => go?.MeasureAsync(size, plan.Duration) ?? Task.FromResult(double.NaN));
            report.Row(
                Plan.NameOf(size),
                Report.Number(rates[0]),
                Report.Number(rates[1]),
                go is null ? "not installed" : Report.Number(rates[2]),
                $"{rates[0] / rates[1]:0.00}x",
                go is null ? "" : report.AtLeast(rates[0] / rates[2], 1));
        }
    }

    public static async Task ScaleAsync(Plan plan, Report report)
    {
        using var pairs = new SecurePairs();
        report.Table(
            $"Many connections, total MB/s in {Plan.NameOf(ScaleWriteSize)} writes",
            "Connections",
            "AltsActors",
            "Plain Akka.IO",
            "Ratio");
        foreach (var connections in (int[])[1, 100, 1000])
        {
            var rates = await plan.MediansAsync(
                () =>
                    new OneWayLoad(new AltsWire(pairs.Client, pairs.Server), ScaleWriteSize).RunAsync(connections, plan.Duration),
                () => new OneWayLoad(new PlainWire(), ScaleWriteSize).RunAsync(connections, plan.Duration));
            report.Row([$"{connections:N0}", .. rates.Select(Report.Number), $"{rates[0] / rates[1]:0.00}x"]);
        }
    }
}
