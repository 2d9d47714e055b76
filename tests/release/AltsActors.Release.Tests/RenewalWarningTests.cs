namespace AltsActors.Release.Tests;

/// <summary>A released peer does not say that it refuses a renewal, so the renewing node must find out by itself.</summary>
public sealed class RenewalWarningTests : MixedLab
{
    [Theory]
    [InlineData("node", "elsewhere.test", "does not cover the host")]
    [InlineData("renamed", "127.0.0.1", "name changed from")]
    public async Task The_renewing_node_warns_and_keeps_its_link(string name, string host, string says)
    {
        var own = new CertificateOptions { Hosts = ["127.0.0.1"] };
        var peer = await StartAsync(Build.Released, Site.Alts("peer", "trust.verify-hosts = on", own));
        var node = await StartAsync(Build.Current, Site.Alts("node", "trust.verify-hosts = on", own));
        await peer.ReachAsync(node);

        Folder.Write("node", Site.Authority.Issue(name, new CertificateOptions { Hosts = [host] }));

        await node.LoggedAsync("WARNING", says);
        await peer.ReachAsync(node);
        Assert.DoesNotContain(await peer.EventsAsync(), happened => happened.Code is not null);
    }
}
