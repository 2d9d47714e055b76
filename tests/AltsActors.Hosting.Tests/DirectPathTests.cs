using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Hosting;
using Akka.Configuration;
using Akka.Hosting;
using Akka.Remote;
using Akka.Remote.Hosting;
using AltsActors.Cluster;
using AltsActors.Remote;

namespace AltsActors.Hosting.Tests;

public sealed class DirectPathTests : IDisposable
{
    private readonly Site _site = new();

    public void Dispose() => _site.Dispose();

    [Theory]
    [InlineData("alts", typeof(AltsActorRefProvider))]
    [InlineData("alts remoting", typeof(AltsActorRefProvider))]
    [InlineData("remoting alts", typeof(AltsActorRefProvider))]
    [InlineData("alts remoting clustering", typeof(AltsClusterActorRefProvider))]
    [InlineData("alts clustering remoting", typeof(AltsClusterActorRefProvider))]
    [InlineData("remoting alts clustering", typeof(AltsClusterActorRefProvider))]
    [InlineData("clustering alts remoting", typeof(AltsClusterActorRefProvider))]
    [InlineData("clustering remoting alts", typeof(AltsClusterActorRefProvider))]
    [InlineData("hocon alts", typeof(AltsClusterActorRefProvider))]
    [InlineData("alts hocon", typeof(AltsClusterActorRefProvider))]
    [InlineData("alts appended", typeof(AltsClusterActorRefProvider))]
    [InlineData("plain appended", typeof(ClusterActorRefProvider))]
    [InlineData("plain named", typeof(AltsClusterActorRefProvider))]
    [InlineData("plain named clustering", typeof(AltsClusterActorRefProvider))]
    [InlineData("named remoting clustering plain", typeof(AltsClusterActorRefProvider))]
    public async Task Any_order_of_calls_gives_the_right_provider(string order, Type provider)
    {
        var calls = new Dictionary<string, Action<AkkaConfigurationBuilder>>
        {
            ["alts"] = akka => akka.WithAltsRemoting(Direct("node")),
            ["plain"] = akka => akka.WithAltsRemoting(_site.WithFiles(Site.OnLoopback(), "node")),
            ["appended"] = akka => akka.AddHocon("akka.actor.provider = cluster", HoconAddMode.Append),
            ["named"] = akka => akka.AddHocon(
                "akka.actor.provider = \"AltsActors.Cluster.AltsClusterActorRefProvider, AltsActors.Cluster\"",
                HoconAddMode.Append),
            ["remoting"] = akka => akka.WithRemoting("127.0.0.1", 0),
            ["clustering"] = akka => akka.WithClustering(),
            ["hocon"] = akka => akka.AddHocon("akka.actor.provider = cluster", HoconAddMode.Prepend),
        };

        await using var node = await HostedNode.StartAsync(akka => Array.ForEach(order.Split(' '), name => calls[name](akka)));

        Assert.IsType(provider, ((ExtendedActorSystem)node.System).Provider);
    }

    [Fact]
    public async Task A_cluster_forms_on_it_with_credentials_from_files_and_from_code()
    {
        await using var seed = await HostedNode.StartAsync(akka => akka.WithClustering().WithAltsRemoting(Direct("seed")));
        Akka.Cluster.Cluster.Get(seed.System).Join(seed.Address);
        var inCode = Site.OnLoopback(_site.Authority.IssueCredentials("node"));
        inCode.DirectPath = true;

        await using var node = await HostedNode.StartAsync(akka => akka
            .WithAltsRemoting(inCode)
            .WithClustering(new ClusterOptions { SeedNodes = [seed.Address.ToString()] }));

        await HostedNode.EventuallyAsync(() => Akka.Cluster.Cluster.Get(node.System).State.Members.Count == 2);
        await node.EchoAsync(seed);
        Assert.Equal([true], AltsRemoting.Get(node.System).Peers.Select(peer => peer.IsDirect).Distinct());
    }

    [Fact]
    public async Task Another_custom_provider_fails_the_start()
    {
        var error = await Assert.ThrowsAsync<ConfigurationException>(() => HostedNode.StartAsync(akka => akka
            .WithAltsRemoting(Direct("node"))
            .WithActorRefProvider(new ProviderSelection.Custom(typeof(OwnProvider).AssemblyQualifiedName))));

        Assert.Contains("DirectPath is on", error.Message, StringComparison.Ordinal);
        Assert.Contains(nameof(OwnProvider), error.Message, StringComparison.Ordinal);
    }

    private AltsRemotingOptions Direct(string name)
    {
        var options = _site.WithFiles(Site.OnLoopback(), name);
        options.DirectPath = true;
        return options;
    }

    private sealed class OwnProvider(string name, Settings settings, Akka.Event.EventStream events)
        : RemoteActorRefProvider(name, settings, events);
}
