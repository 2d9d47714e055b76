namespace AltsActors.Release.Tests;

/// <summary>The direct path is turned on by a rolling restart, while a released node is still in the cluster.</summary>
public sealed class DirectPathTests : MixedLab
{
    [Fact]
    public async Task Two_direct_nodes_and_a_released_one_form_a_cluster_and_lose_nothing()
    {
        var first = await StartAsync(Build.Current, Site.Alts("first") + Site.DirectClustered);
        var released = await StartAsync(Build.Released, Site.Alts("released") + Site.Clustered);
        var last = await StartAsync(Build.Current, Site.Alts("last") + Site.DirectClustered);
        NodeProcess[] nodes = [first, released, last];

        // So the released node both dials a direct one and is dialled by one.
        await first.JoinAsync([first]);
        await released.JoinAsync([first]);
        await released.WaitForAsync(status => status.AllUp(2));
        await last.JoinAsync([released]);
        await Task.WhenAll(nodes.Select(node => node.WaitForAsync(status => status.AllUp(3))));

        foreach (var node in nodes)
        {
            var status = await node.WaitForTrafficAsync(nodes);
            Assert.Equal((0, 0), (status.Faults, status.From.Values.Sum(flow => flow.Missed)));
            Assert.DoesNotContain(await node.EventsAsync(), happened => happened.Code is not null);
        }
    }
}
