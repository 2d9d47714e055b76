namespace AltsActors.Release.Tests;

/// <summary>A released node and a current one, as during a rolling upgrade.</summary>
public sealed class ClusterTests : MixedLab
{
    [Theory]
    [MemberData(nameof(BothWays))]
    public async Task They_form_a_cluster_and_each_renews_its_certificate_on_the_live_link(Build dials, Build accepts)
    {
        var seed = await StartAsync(accepts, Site.Alts("seed") + Site.Clustered);
        var joiner = await StartAsync(dials, Site.Alts("joiner") + Site.Clustered);
        NodeProcess[] nodes = [seed, joiner];
        await seed.JoinAsync([seed]);
        await joiner.JoinAsync([seed]);

        var first = await joiner.EventAsync<ConnectionOpened>();
        Assert.Equal((Side.Client, "seed"), (first.Side, first.Peer));
        await Task.WhenAll(nodes.Select(node => node.WaitForAsync(status => status.AllUp(2))));
        await Task.WhenAll(nodes.Select(node => node.WaitForTrafficAsync(nodes)));

        foreach (var (name, observer) in new[] { ("seed", joiner), ("joiner", seed) })
        {
            var renewal = Site.Authority.Issue(name);
            Folder.Write(name, renewal);
            await observer.EventAsync<PeerRenewed>(renewed => renewed.SerialNumber == renewal.Certificate.SerialNumber);
        }

        foreach (var node in nodes)
        {
            var status = await node.WaitForTrafficAsync(nodes);
            Assert.True(status.AllUp(2));
            Assert.Equal((0, 0), (status.Faults, status.From.Values.Sum(flow => flow.Missed)));
            Assert.DoesNotContain(await node.EventsAsync(), happened => happened.Code is not null);
        }
    }

    [Theory]
    [MemberData(nameof(BothWays))]
    public async Task The_one_that_is_refused_learns_why(Build dials, Build accepts)
    {
        var server = await StartAsync(accepts, Site.Alts("server", "trust.deny = [outcast]"));
        var client = await StartAsync(dials, Site.Alts("outcast"));

        await client.DialAsync(server);

        Assert.Equal(CloseCode.NameNotAllowed, (await server.EventAsync<HandshakeFailed>()).Code);
        Assert.Equal(CloseCode.NameNotAllowed, (await client.EventAsync<HandshakeFailed>()).Code);
    }
}
