namespace AltsActors.Release.Tests;

/// <summary>The released build knows only X25519.</summary>
public sealed class KeyExchangeTests : MixedLab
{
    private const string Required = "--require-hybrid-key-exchange";

    [Theory]
    [InlineData(Build.Released, "X25519")]
    [InlineData(Build.Current, "X25519+ML-KEM-768")]
    public async Task A_probe_shows_the_key_exchange_of_each_build(Build accepts, string keyExchange)
    {
        var node = await StartAsync(accepts, Site.Alts("server"));

        var probe = await AltsAsync(Build.Current, $"probe 127.0.0.1:{node.Address.Port} {Credentials("client")}");

        Assert.Equal(keyExchange, probe.Output.Split('\n').Single(line => line.Contains("Key exchange")).Trim().Split(' ')[^1]);
    }

    [Theory]
    [MemberData(nameof(BothWays))]
    public async Task A_released_node_connects_classically(Build dials, Build accepts)
    {
        var server = await StartAsync(accepts, Site.Alts("server"));
        var client = await StartAsync(dials, Site.Alts("client"));

        await client.ReachAsync(server);
    }

    [Theory]
    [MemberData(nameof(BothWays))]
    public async Task Where_hybrid_is_required_a_released_node_is_refused_and_both_logs_say_what_to_do(Build dials, Build accepts)
    {
        Task<NodeProcess> NodeAsync(Build build) =>
            StartAsync(build, build == Build.Current ? Site.Alts("new", "require-hybrid-key-exchange = on") : Site.Alts("old"));
        var (server, client) = (await NodeAsync(accepts), await NodeAsync(dials));
        var (current, released) = dials == Build.Current ? (client, server) : (server, client);

        await client.DialAsync(server);

        await current.LoggedAsync("HybridRequired", "\"old\"", "Upgrade the peer", "require-hybrid-key-exchange");
        await released.LoggedAsync("UnsupportedVersion", "Upgrade the older end.");
        Assert.DoesNotContain(await current.EventsAsync(), happened => happened.Kind == nameof(ConnectionOpened));
    }

    [Fact]
    public async Task The_tool_can_require_it()
    {
        using var server = StartAlts(Build.Current, $"listen 127.0.0.1:0 {Credentials("new")} {Required}");
        var address = await server.ReadStatusAsync("Listening on ");

        var released = await AltsAsync(Build.Released, $"probe {address} {Credentials("old")}", exitCode: 3);

        Assert.Contains("Upgrade the older end.", released.Status);
        Assert.Contains("HybridRequired", (await server.FinishAsync()).Status);
    }

    private string Credentials(string name)
    {
        var (certificate, key) = Folder.Write(name, Site.Authority.Issue(name));
        var authority = Path.GetFileName(Site.AuthorityFile);
        return $"--cert {Path.GetFileName(certificate)} --key {Path.GetFileName(key)} --ca {authority}";
    }
}
