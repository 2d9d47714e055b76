using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Benchmarks;

/// <summary>Two processes on one transport. One echoes what the other sends.</summary>
internal sealed record NodePair(NodeProcess Driver, NodeProcess Echo)
{
    public void Freeze(bool frozen)
    {
        Driver.Freeze(frozen);
        Echo.Freeze(frozen);
    }

    /// <summary>Wakes the pair for one measurement.</summary>
    public async Task<T> AloneAsync<T>(Func<NodePair, Task<T>> measure)
    {
        Freeze(false);
        var result = await measure(this);
        Freeze(true);
        return result;
    }

    /// <summary>CPU time in ms, peak memory in MB, and bytes allocated, of both together.</summary>
    public async Task<double[]> UsageAsync() =>
        [.. (await Driver.MeasureAsync("usage")).Zip(await Echo.MeasureAsync("usage"), (one, other) => one + other)];
}

/// <summary>A pair for each contender, all under one authority, and frozen until measured.</summary>
internal sealed class NodePairs : IDisposable
{
    private readonly TempFolder _folder = new();

    public CertificateAuthority Authority { get; } = CertificateAuthority.Create("Benchmark CA");

    public List<NodePair> All { get; } = [];

    public async Task StartAsync(params Contender[] contenders)
    {
        _folder.Write("ca", Authority);
        _folder.Write("node", Authority.Issue("node"));
        foreach (var contender in contenders)
        {
            var pair = new NodePair(new NodeProcess(contender, _folder.Root), new NodeProcess(contender, _folder.Root));
            All.Add(pair);
            await pair.Driver.AskAsync($"target {await pair.Echo.AskAsync("address")}");
        }

        All.ForEach(pair => pair.Freeze(true));
    }

    /// <summary>For each contender, the median of each figure.</summary>
    public async Task<double[][]> MediansAsync(Plan plan, Func<NodePair, Task<double[]>> measure)
    {
        var results = await plan.InterleaveAsync([.. All.Select(pair => (Func<Task<double[]>>)(() => pair.AloneAsync(measure)))]);
        return [.. results.Select(runs => runs[0].Select((_, figure) => Plan.Median(runs.Select(run => run[figure]))).ToArray())];
    }

    public void Dispose()
    {
        foreach (var pair in All)
        {
            pair.Driver.Dispose();
            pair.Echo.Dispose();
        }

        Authority.Dispose();
        _folder.Dispose();
    }
}
