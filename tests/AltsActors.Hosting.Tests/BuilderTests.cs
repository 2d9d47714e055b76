using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Hosting;
using Akka.Configuration;
using Akka.Hosting;
using Akka.Remote.Hosting;
using AltsActors.Protocols;
using AltsActors.Remote;

namespace AltsActors.Hosting.Tests;

public sealed class BuilderTests : IDisposable
{
    private readonly Site _site = new();

    public void Dispose() => _site.Dispose();

    [Theory]
    [InlineData("alts remoting clustering")]
    [InlineData("alts clustering remoting")]
    [InlineData("remoting alts clustering")]
    [InlineData("remoting clustering alts")]
    [InlineData("clustering alts remoting")]
    [InlineData("clustering remoting alts")]
    public async Task Any_order_gives_a_cluster_node_on_ALTS_alone_with_the_address_of_WithRemoting(string order)
    {
        var calls = new Dictionary<string, Action<AkkaConfigurationBuilder>>
        {
            ["alts"] = akka => akka.WithAltsRemoting(_site.WithFiles(new(), "node")),
            ["remoting"] = akka => akka.WithRemoting("127.0.0.1", 0, "node.test", 14053),
            ["clustering"] = akka => akka.WithClustering(),
        };

        await using var node = await HostedNode.StartAsync(akka => Array.ForEach(order.Split(' '), name => calls[name](akka)));

        var provider = Assert.IsType<ClusterActorRefProvider>(((ExtendedActorSystem)node.System).Provider);
        Assert.Equal("akka.alts.tcp://app@node.test:14053", Assert.Single(provider.Transport.Addresses).ToString());
    }

    [Fact]
    public async Task Two_nodes_form_a_cluster_from_a_seed_node()
    {
        await using var seed = await HostedNode.StartAsync(akka => akka
            .WithClustering()
            .WithAltsRemoting(_site.WithFiles(Site.OnLoopback(), "seed")));
        Akka.Cluster.Cluster.Get(seed.System).Join(seed.Address);

        await using var node = await HostedNode.StartAsync(akka => akka
            .WithRemoting("127.0.0.1", 0)
            .WithAltsRemoting(_site.WithFiles(new(), "node"))
            .WithClustering(new ClusterOptions { SeedNodes = [seed.Address.ToString()] }));

        await HostedNode.EventuallyAsync(() => Akka.Cluster.Cluster.Get(node.System).State.Members.Count == 2);
        Assert.Equal("seed", AltsRemoting.Get(node.System).GetPeer(seed.Address)?.Name);
    }

    [Fact]
    public async Task Its_own_address_beats_that_of_WithRemoting()
    {
        var options = _site.WithFiles(Site.OnLoopback(), "node");
        options.PublicHostName = "own.test";
        await using var node = await HostedNode.StartAsync(akka => akka
            .WithAltsRemoting(options)
            .WithRemoting(publicHostname: "other.test"));
        Assert.Equal("own.test", node.Address.Host);
    }

    [Fact]
    public async Task A_cluster_provider_chosen_in_hocon_stays()
    {
        await using var node = await HostedNode.StartAsync(akka => akka
            .AddHocon("akka.actor.provider = cluster", HoconAddMode.Append)
            .WithAltsRemoting(_site.WithFiles(Site.OnLoopback(), "node")));
        Assert.IsType<ClusterActorRefProvider>(((ExtendedActorSystem)node.System).Provider);
    }

    [Fact]
    public async Task Credentials_or_a_protocol_can_come_from_code()
    {
        var withProtocol = Site.OnLoopback();
        var (first, second) = (_site.Authority.IssueCredentials("one"), _site.Authority.IssueCredentials("two"));
        withProtocol.Protocol = new AltsProtocol(second) { ApplicationProtocols = ["akka-remote/1"] };
        await using var one = await HostedNode.StartAsync(akka => akka.WithAltsRemoting(Site.OnLoopback(first)));
        await using var two = await HostedNode.StartAsync(akka => akka.WithAltsRemoting(withProtocol));

        await one.EchoAsync(two);

        Assert.Equal("two", AltsRemoting.Get(one.System).GetPeer(two.Address)?.Name);
        Assert.Equal("one", AltsRemoting.Get(two.System).GetPeer(one.Address)?.Name);
    }

    [Fact]
    public async Task Two_sources_of_credentials_fail_the_start()
    {
        var credentials = _site.Authority.IssueCredentials("node");
        var withProtocol = Site.OnLoopback(credentials);
        withProtocol.Protocol = new AltsProtocol(credentials);

        Assert.Contains("Both Credentials and Protocol", await FailureAsync(akka => akka.WithAltsRemoting(withProtocol)));
        Assert.Contains(
            "identity.certificate would have no effect",
            await FailureAsync(akka => akka.WithAltsRemoting(_site.WithFiles(Site.OnLoopback(credentials), "node"))));
    }

    [Fact]
    public async Task A_missing_file_fails_the_start_and_is_named()
    {
        var options = _site.WithFiles(Site.OnLoopback(), "node");
        options.Identity.Key = _site.Folder.PathOf("missing.key");
        Assert.Contains("missing.key", await FailureAsync(akka => akka.WithAltsRemoting(options)));
    }

    [Theory]
    [InlineData("akka.remote.enabled-transports = [akka.remote.dot-netty.tcp]")]
    [InlineData("akka.actor.provider = local")]
    public async Task Later_hocon_that_turns_the_transport_off_fails_the_start(string hocon)
    {
        var error = await Assert.ThrowsAsync<ConfigurationException>(() => HostedNode.StartAsync(akka => akka
            .WithAltsRemoting(_site.WithFiles(Site.OnLoopback(), "node"))
            .AddHocon("akka.remote.dot-netty.tcp { hostname = 127.0.0.1, port = 0 }", HoconAddMode.Prepend)
            .AddHocon(hocon, HoconAddMode.Prepend)));
        Assert.Contains("turned its transport off", error.Message);
    }

    private static async Task<string> FailureAsync(Action<AkkaConfigurationBuilder> configure) =>
        (await Assert.ThrowsAnyAsync<Exception>(() => HostedNode.StartAsync(configure))).ToString();
}
