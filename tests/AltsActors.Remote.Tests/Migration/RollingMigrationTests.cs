namespace AltsActors.Remote.Tests;

public sealed class RollingPlaintextTests() : RollingMigrationTests("plaintext", "akka.tcp")
{
    protected override string Stock(int node) => Site.DotNetty;

    protected override string Moved(int node, string mode) => Site.Alts($"node-{node}", $"scheme = tcp, migration = {mode}");
}

/// <summary>Mutual TLS with host names validated. One node has a new identity, and the others keep their certificates.</summary>
public sealed class RollingTlsTests() : RollingMigrationTests("tls", "akka.ssl.tcp")
{
    protected override string Stock(int node) =>
        Tls($"node-{node}", settings: $"validate-certificate-hostname = on\n{(OperatingSystem.IsLinux() ? "" : Suppress)}");

    protected override string Moved(int node, string mode) => node == 1 ? Beside($"node-{node}", mode) : Phase(mode);
}

/// <summary>The runbook of docs/guide/migration.md, on real processes.</summary>
/// <param name="old">What DotNetty speaks.</param>
/// <param name="scheme">The scheme of the cluster's addresses.</param>
public abstract class RollingMigrationTests(string old, string scheme) : TlsLab
{
    private string[] _stock = [];
    private NodeProcess[] _nodes = [];

    [Fact]
    public async Task Three_DotNetty_processes_roll_through_every_phase_and_back_under_traffic()
    {
        _stock = [.. Enumerable.Range(0, 3).Select(Stock)];
        _nodes = await Task.WhenAll(_stock.Select(LaunchAsync));
        foreach (var node in _nodes)
            await node.JoinAsync([_nodes[0]]);
        AssertPhase(null, await SettledAsync());

        foreach (var mode in (string?[])["accept-alts", "prefer-alts", "off", "prefer-alts", "accept-alts", null])
        {
            AssertPhase(mode, await RollAsync(mode));
            if (mode == "off")
                await AssertDotNettyIsRefusedAsync();
        }
    }

    /// <summary>The HOCON that a node starts with, and keeps throughout.</summary>
    protected abstract string Stock(int node);

    /// <summary>What a phase adds to it.</summary>
    protected abstract string Moved(int node, string mode);

    private async Task<NodeProcess> LaunchAsync(string hocon) => Own(await NodeProcess.StartAsync(
        Site.TestTiming + hocon + Site.Clustered,
        launcher: OperatingSystem.IsLinux() ? ["env", $"{SystemRoot.Variable}={SystemRoot.File}"] : null));

    private void AssertPhase(string? mode, NodeStatus[] statuses)
    {
        var peer = mode == "accept-alts" ? $@"an unauthenticated peer \({old}\)" : @"""(alts-)?node-\d"" \(ALTSRP";
        foreach (var (node, status) in _nodes.Zip(statuses))
        {
            var migrating = mode is not (null or "off");
            Assert.Equal(mode is null, status.Peers.Length == 0);
            Assert.All(status.Peers, one => Assert.Matches($"^{scheme}://.* is {peer}", one));
            Assert.Equal(migrating ? 1 : 0, status.Sum("alts.remote.insecure"));
            Assert.Equal(mode == "accept-alts" ? 2 : 0, status.Sum($"alts.remote.{old}_peers"));
            Assert.Equal(migrating, node.Log.Contains($"migration = {mode} lets"));
        }
    }

    private async Task AssertDotNettyIsRefusedAsync()
    {
        var stranger = Start(_stock[0]);
        stranger.Dial(_nodes[0].Address);
        var named = old == "tls" ? "looks like TLS" : "looks like a plaintext Akka.Remote";
        var last = await _nodes[0].WaitForAsync(_ => _nodes[0].Log.Contains(named));
        Assert.True(last.AllUp(3));
        Assert.DoesNotContain(last.Peers, peer => peer.Contains("unauthenticated"));
        await stranger.System.Terminate();
    }

    /// <param name="mode">Null for DotNetty.</param>
    private async Task<NodeStatus[]> RollAsync(string? mode)
    {
        var statuses = await SettledAsync();
        for (var i = 0; i < _nodes.Length; i++)
        {
            var (leaving, before) = (_nodes[i], statuses);
            NodeProcess[] others = [.. _nodes.Except([leaving])];
            Assert.Equal(0, await leaving.ShutDownAsync());
            await Task.WhenAll(others.Select(other => other.WaitForAsync(status => status.AllUp(2))));

            // As a user would leave it: the host and port stay in DotNetty's section.
            var alts = mode is null ? "" : Moved(i, mode).Replace("port = 0", "");
            _nodes[i] = await LaunchAsync($"{_stock[i]}{DotNettyPath}.port = {leaving.Port}\n{alts}");
            Assert.Equal(leaving.Address, _nodes[i].Address);
            await _nodes[i].JoinAsync(others);
            statuses = await SettledAsync();

            // The two that stayed lost nothing from each other.
            foreach (var (stayed, other) in others.Zip(others.Reverse()))
            {
                var at = Array.IndexOf(_nodes, stayed);
                Assert.Equal(before[at].FlowFrom(other.Address).Missed, statuses[at].FlowFrom(other.Address).Missed);
            }
        }

        return statuses;
    }

    private async Task<NodeStatus[]> SettledAsync()
    {
        await Task.WhenAll(_nodes.Select(node => node.WaitForAsync(status => status.AllUp(3))));
        var statuses = await Task.WhenAll(_nodes.Select(node => node.WaitForTrafficAsync(_nodes)));
        Assert.All(statuses, status => Assert.Equal((0, 0), (status.Faults, status.EverUnreachable.Length)));
        return statuses;
    }
}
