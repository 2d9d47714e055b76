namespace AltsActors.Remote.Tests;

/// <summary>The runbook of docs/migration.md, on real processes.</summary>
public sealed class RollingMigrationTests : Lab
{
    private NodeProcess[] _nodes = [];

    [Fact]
    public async Task Three_DotNetty_processes_roll_through_every_phase_under_traffic()
    {
        _nodes = await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => StartProcessAsync(Site.DotNetty + Site.Clustered)));
        foreach (var node in _nodes)
            await node.JoinAsync([_nodes[0]]);
        Assert.All(await SettledAsync(), status => Assert.Empty(status.Peers));

        foreach (var status in await RollAsync("accept-alts"))
        {
            Assert.All(status.Peers, peer => Assert.EndsWith("an unauthenticated peer (plaintext)", peer));
            Assert.Equal((1, 2), (status.Sum("alts.remote.insecure"), status.Sum("alts.remote.plaintext_peers")));
        }

        foreach (var status in await RollAsync("prefer-alts"))
            Assert.Equal((1, 0), (status.Sum("alts.remote.insecure"), status.Sum("alts.remote.plaintext_peers")));
        Assert.All(_nodes, node => Assert.Contains("NOT secure", node.Log));

        foreach (var status in await RollAsync("off"))
        {
            Assert.All(status.Peers, peer => Assert.Matches(@"^akka\.tcp://.* is ""node-\d"" \(ALTSRP", peer));
            Assert.Equal(0, status.Gauges.Single(gauge => gauge.Name == "alts.remote.insecure").Value);
        }

        Start(Site.DotNetty).Dial(_nodes[0].Address);
        var last = await _nodes[0].WaitForAsync(_ => _nodes[0].Log.Contains("looks like a plaintext Akka.Remote"));
        Assert.True(last.AllUp(3));
        Assert.DoesNotContain(last.Peers, peer => peer.Contains("plaintext"));
    }

    private async Task<NodeStatus[]> RollAsync(string mode)
    {
        var statuses = await SettledAsync();
        for (var i = 0; i < _nodes.Length; i++)
        {
            var (old, before) = (_nodes[i], statuses);
            NodeProcess[] others = [.. _nodes.Except([old])];
            Assert.Equal(0, await old.ShutDownAsync());
            await Task.WhenAll(others.Select(other => other.WaitForAsync(status => status.AllUp(2))));

            // As a user would leave it: the host and port stay in DotNetty's section.
            var alts = Site.Alts($"node-{i}", $"scheme = tcp, migration = {mode}").Replace("port = 0", "");
            _nodes[i] = await StartProcessAsync(
                $"{Site.DotNetty}akka.remote.dot-netty.tcp.port = {old.Port}\n{alts}{Site.Clustered}");
            Assert.Equal(old.Address, _nodes[i].Address);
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
