namespace AltsActors.Benchmarks;

/// <summary>How often and how long to measure.</summary>
internal sealed record Plan(int Rounds, TimeSpan Duration)
{
    public static readonly int[] Sizes = [100, 4 * 1024, 64 * 1024];

    public static string NameOf(int size) => size switch
    {
        < 1024 => $"{size} B",
        < 1 << 20 => $"{size >> 10} KiB",
        _ => $"{size >> 20} MiB",
    };

    public static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        return (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
    }

    /// <summary>
    /// Runs each contender once unmeasured, then all in turn, starting each round with the next, so that drift hits all
    /// alike.
    /// </summary>
    public async Task<List<T>[]> InterleaveAsync<T>(params Func<Task<T>>[] contenders)
    {
        foreach (var contender in contenders)
            await contender();

        List<T>[] results = [.. contenders.Select(_ => new List<T>())];
        for (var round = 0; round < Rounds; round++)
        {
            for (var turn = 0; turn < contenders.Length; turn++)
            {
                var next = (round + turn) % contenders.Length;
                results[next].Add(await contenders[next]());
            }
        }

        return results;
    }

    public async Task<double[]> MediansAsync(params Func<Task<double>>[] contenders) =>
        [.. (await InterleaveAsync(contenders)).Select(Median)];
}
