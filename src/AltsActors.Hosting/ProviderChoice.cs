using Akka.Actor;
using Akka.Configuration;
using Akka.Hosting;
using AltsActors.Remote;

namespace AltsActors.Hosting;

/// <summary>Swaps the provider that the application ended up with for its twin with the direct path.</summary>
internal static class ProviderChoice
{
    private const string ClusterProvider = "AltsActors.Cluster.AltsClusterActorRefProvider, AltsActors.Cluster";

    /// <summary>Runs after all calls to the builder, so their order does not matter.</summary>
    public static void UseDirectPath(AkkaConfigurationBuilder builder)
    {
        var chosen = builder.ActorRefProvider.HasValue ? builder.ActorRefProvider.Value : FromHocon(builder.Configuration.Value);
        if (chosen is ProviderSelection.Remote)
        {
            builder.WithActorRefProvider(new ProviderSelection.Custom(typeof(AltsActorRefProvider).AssemblyQualifiedName));
        }
        else if (chosen is ProviderSelection.Cluster)
        {
            builder.WithActorRefProvider(Type.GetType(ClusterProvider) is not null
                ? new ProviderSelection.Custom(ClusterProvider)
                : throw new ConfigurationException(
                    "DirectPath is on in a cluster node. Add the AltsActors.Cluster package, in the same version."));
        }
    }

    public static void RequireDirectPath(ActorSystem system)
    {
        if (((ExtendedActorSystem)system).Provider is not IDirectPathProvider and var provider)
        {
            throw new ConfigurationException(
                $"DirectPath is on, but it needs a provider of its own, and this node has {provider.GetType().FullName}. "
                + "Remove either.");
        }
    }

    /// <summary>WithClustering and WithRemoting override the HOCON's provider, and must not turn the direct path off.</summary>
    public static bool NamesDirectPath(Config root) =>
        TypeIn(root) == typeof(AltsActorRefProvider).FullName || TypeIn(root) == ClusterProvider.Split(',')[0];

    private static string TypeIn(Config root) => root.GetString("akka.actor.provider").Split(',')[0].Trim();

    private static ProviderSelection? FromHocon(Config root) => TypeIn(root) switch
    {
        "remote" or "Akka.Remote.RemoteActorRefProvider" => ProviderSelection.Remote.Instance,
        "cluster" or "Akka.Cluster.ClusterActorRefProvider" => ProviderSelection.Cluster.Instance,
        _ => null,
    };
}
