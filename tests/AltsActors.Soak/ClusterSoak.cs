using System.Diagnostics;
using System.Globalization;
using System.Net;
using AltsActors.TestNode;
using AltsActors.TestSupport;

namespace AltsActors.Soak;

/// <summary>Five node processes under traffic, with a proxy on every link, are killed and parted in rounds.</summary>
internal sealed class ClusterSoak(Site site, Checks checks) : IAsyncDisposable
{
    private const int Size = 5;

    private readonly NodeProcess[] _nodes = new NodeProcess[Size];
    private readonly Dictionary<(int From, int To), FaultyProxy> _proxies = [];

    public static async Task RunAsync(string[] args, Checks checks)
    {
        var rounds = args is [var text] ? int.Parse(text, CultureInfo.InvariantCulture) : Size;
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(rounds);
        using var site = new Site();
        await using var soak = new ClusterSoak(site, checks);
        await soak.FormAsync();
        for (var round = 0; round < rounds; round++)
        {
            var (victim, companion) = (round % Size, (round + 2) % Size);
            await soak.KillAsync(victim);
            await soak.PartAsync([victim, companion], silent: round % 2 == 0);
        }

        await soak.FinishAsync();
    }

    public async ValueTask DisposeAsync()
    {
        Array.ForEach(_nodes, node => node?.Dispose());
        foreach (var proxy in _proxies.Values)
            await proxy.DisposeAsync();
    }

    private async Task FormAsync()
    {
        await Task.WhenAll(Enumerable.Range(0, Size).Select(index => StartAsync(index, port: 0)));
        foreach (var (from, to) in Enumerable.Range(0, Size * Size).Select(pair => (pair / Size, pair % Size)))
        {
            if (from != to)
                _proxies[(from, to)] = new FaultyProxy(EndPointOf(to));
        }

        for (var index = 0; index < Size; index++)
            await JoinAsync(index, [_nodes[0]]);
        await RecoveredAsync("The cluster formed");
    }

    private async Task KillAsync(int victim)
    {
        var (dead, port) = (_nodes[victim].Address.ToString(), _nodes[victim].Port);
        NodeProcess[] survivors = [.. _nodes.Where((_, index) => index != victim)];
        _nodes[victim].Dispose();
        _nodes[victim] = null!;
        await Task.WhenAll(survivors.Select(node => node.WaitForAsync(status => status.Unreachable.Contains(dead))));
        await Task.WhenAll(survivors.Select(node => node.WaitForTrafficAsync(survivors)));

        // The cluster removes the old incarnation when a new one joins from its address.
        await StartAsync(victim, port);
        await JoinAsync(victim, survivors);
        await RecoveredAsync($"Node {victim} was killed and restarted on its port; the cluster was whole");
    }

    /// <param name="minority">The nodes on one side.</param>
    /// <param name="silent">True holds all bytes, as a dead switch does. False resets connections and refuses new ones.</param>
    private async Task PartAsync(int[] minority, bool silent)
    {
        var crossing = _proxies.Where(entry => minority.Contains(entry.Key.From) != minority.Contains(entry.Key.To)).ToArray();
        foreach (var (_, proxy) in crossing)
        {
            if (silent)
            {
                proxy.ToServer.Stall();
                proxy.ToClient.Stall();
            }
            else
            {
                proxy.Target = null;
                proxy.ResetAll();
            }
        }

        foreach (var side in _nodes.GroupBy(node => minority.Contains(Array.IndexOf(_nodes, node))))
        {
            string[] beyond = [.. _nodes.Except(side).Select(node => node.Address.ToString())];
            await Task.WhenAll(side.Select(node => node.WaitForAsync(status => beyond.All(status.Unreachable.Contains))));
            await Task.WhenAll(side.Select(node => node.WaitForTrafficAsync(side)));
        }

        foreach (var ((_, to), proxy) in crossing)
        {
            proxy.Target = EndPointOf(to);
            proxy.ToServer.Resume();
            proxy.ToClient.Resume();
        }

        var how = silent ? "silence" : "resets";
        await RecoveredAsync($"Nodes {string.Join(" and ", minority)} were parted by {how}; each side worked on, and it healed");
    }

    private async Task RecoveredAsync(string what)
    {
        var took = Stopwatch.StartNew();
        await Task.WhenAll(_nodes.Select(node => node.WaitForAsync(status => status.AllUp(Size))));
        var statuses = await Task.WhenAll(_nodes.Select(node => node.WaitForTrafficAsync(_nodes)));
        var faults = statuses.Sum(status => status.Faults);
        checks.That(faults == 0, $"{what} in {took.Elapsed.TotalSeconds:0.0} s. {faults} messages damaged or out of order.");
    }

    private async Task FinishAsync()
    {
        // Two nodes that dial each other at once keep two connections.
        var statuses = await Task.WhenAll(_nodes.Select(node => node.StatusAsync()));
        var most = statuses.Max(status => status.Sum("alts.connections.open"));
        checks.That(most <= 2 * (Size - 1), $"No connections piled up: at most {most} are open on a node.");

        var codes = await Task.WhenAll(_nodes.Select(node => node.ShutDownAsync()));
        checks.That(codes.All(code => code == 0), "Every node shut down in good order.");
    }

    private IPEndPoint EndPointOf(int index) => new(IPAddress.Loopback, _nodes[index].Port);

    private async Task StartAsync(int index, int port) => _nodes[index] = await NodeProcess.StartAsync(
        site.Alts($"node-{index}", $"port = {port}") + Site.Clustered + RoutedTransport.Hocon);

    private async Task JoinAsync(int index, NodeProcess[] seeds)
    {
        foreach (var ((_, to), proxy) in _proxies.Where(entry => entry.Key.From == index))
            await _nodes[index].RunAsync($"route {_nodes[to].Port} {proxy.Address.Port}");
        await _nodes[index].JoinAsync(seeds);
    }
}
