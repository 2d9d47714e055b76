using Akka.Actor;
using Akka.Event;

namespace AltsActors.Remote;

/// <summary>The client rules with their serializers looked up, which can be done before the node has an address.</summary>
internal sealed class AccessRules
{
    private readonly Dictionary<ClientRule, Grant> _grants = [];

    /// <exception cref="Akka.Configuration.ConfigurationException">A rule names a serializer that cannot be granted.</exception>
    public AccessRules(ExtendedActorSystem system, AccessSettings settings, ILoggingAdapter log)
    {
        (Settings, Serializers) = (settings, new SerializerCatalog(system));
        foreach (var rule in settings.Rules)
        {
            var granted =
                rule.Serializers.Select(name => Serializers.Grant(name, rule.Key, text => log.Warning("{Problem}", text)));
            _grants[rule] = new Grant(rule.Paths, [.. granted]);
        }
    }

    public AccessSettings Settings { get; }

    public SerializerCatalog Serializers { get; }

    public Grant GrantOf(ClientRule rule) => _grants[rule];
}
