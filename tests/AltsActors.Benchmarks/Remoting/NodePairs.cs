using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Benchmarks;

/// <summary>Processes on one transport. The others echo what the driver sends.</summary>
internal sealed record NodePair(NodeProcess Driver, NodeProcess[] Echoes)
{
    public IEnumerable<NodeProcess> Nodes => Echoes.Append(Driver);

    public void Freeze(bool frozen)
    {
        foreach (var node in Nodes)
            node.Freeze(frozen);
    }

    /// <summary>Wakes the pair for one measurement.</summary>
    public async Task<T> AloneAsync<T>(Func<NodePair, Task<T>> measure)
    {
        Freeze(false);
        var result = await measure(this);
        Freeze(true);
        return result;
    }

    /// <summary>CPU time in ms, peak memory in MB, and bytes allocated, of all together.</summary>
    public async Task<double[]> UsageAsync() => (await Task.WhenAll(Nodes.Select(node => node.MeasureAsync("usage"))))
        .Aggregate((sums, next) => [.. sums.Zip(next, (one, other) => one + other)]);

    /// <summary>Messages a second, and for each message the bytes allocated and the CPU time in µs.</summary>
    public async Task<double[]> LoadAsync(string command)
    {
        var before = await UsageAsync();
        var result = await Driver.MeasureAsync(command);
        var after = await UsageAsync();
        return [result[0], (after[2] - before[2]) / result[1], (after[0] - before[0]) * 1000 / result[1]];
    }
}

/// <summary>A pair for each contender, all under one authority, and frozen until measured.</summary>
internal sealed class NodePairs(int echoes = 1, NodeRole role = NodeRole.Remote) : IDisposable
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
            NodeProcess Start() => new(contender, _folder.Root, role);
            var pair = new NodePair(Start(), [.. Enumerable.Range(0, echoes).Select(_ => Start())]);
            All.Add(pair);
            var target = $"target {string.Join(' ', await Task.WhenAll(pair.Echoes.Select(echo => echo.AskAsync("address"))))}";
            foreach (var node in role == NodeRole.Clustered ? pair.Nodes : [pair.Driver])
                await node.AskAsync(target);
            pair.Freeze(true);
        }
    }

    /// <summary>For each contender, the median of each figure.</summary>
    public async Task<double[][]> MediansAsync(Plan plan, Func<NodePair, Task<double[]>> measure)
    {
        var results = await plan.InterleaveAsync([.. All.Select(pair => (Func<Task<double[]>>)(() => pair.AloneAsync(measure)))]);
        return [.. results.Select(runs => runs[0].Select((_, figure) => Plan.Median(runs.Select(run => run[figure]))).ToArray())];
    }

    public void Dispose()
    {
        foreach (var node in All.SelectMany(pair => pair.Nodes))
            node.Dispose();
        Authority.Dispose();
        _folder.Dispose();
    }
}
