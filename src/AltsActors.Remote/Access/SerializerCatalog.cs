using Akka.Actor;
using Akka.Configuration;
using Akka.Serialization;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>A serializer that a rule may grant.</summary>
/// <param name="Id">What envelopes call it.</param>
/// <param name="TakesManifest">False if a manifest can only be a client's way to make Akka load a type by name.</param>
internal sealed record GrantedSerializer(int Id, bool TakesManifest);

/// <summary>The node's serializers by name. Akka keeps its own list private, so each is made once more here.</summary>
internal sealed class SerializerCatalog
{
    /// <summary>Akka.Cluster.Tools registers these only when it starts, which is after the transport.</summary>
    private static readonly Dictionary<string, int> Wrappers = new()
    {
        ["akka-cluster-client"] = AkkaInternals.ClusterClientSerializer,
        ["akka-pubsub"] = AkkaInternals.PubSubSerializer,
    };

    private readonly Dictionary<string, Serializer> _byName = [];

    public SerializerCatalog(ExtendedActorSystem system)
    {
        var root = system.Settings.Config;
        foreach (var (name, value) in root.GetConfig("akka.actor.serializers").AsEnumerable())
        {
            if (Type.GetType(value.GetString()) is not { } type)
                continue;

            var settings = root.GetConfig("akka.actor.serialization-settings").GetConfig(name);
            _byName[name] = (Serializer)Activator.CreateInstance(type, settings.IsNullOrEmpty() ? [system] : [system, settings])!;
        }

        if (system.Settings.Setup.Get<SerializationSetup>() is { HasValue: true } setup)
        {
            foreach (var details in setup.Value.CreateSerializers(system))
                _byName[details.Alias] = details.Serializer;
        }
    }

    public string NameOf(int id) =>
        _byName.FirstOrDefault(entry => entry.Value.Identifier == id).Key
        ?? Wrappers.FirstOrDefault(entry => entry.Value == id).Key
        ?? $"id {id}";

    public bool CanGrant(int id) =>
        Wrappers.ContainsValue(id) || _byName.Values.Any(serializer => serializer.Identifier == id && !IsOpaque(serializer));

    /// <exception cref="ConfigurationException">There is no such serializer, or what it carries cannot be checked.</exception>
    public GrantedSerializer Grant(string name, string key, Action<string> warn)
    {
        if (Wrappers.TryGetValue(name, out var id))
            return new GrantedSerializer(id, TakesManifest: true);

        if (!_byName.TryGetValue(name, out var serializer))
        {
            string[] known = [.. _byName.Where(entry => !IsOpaque(entry.Value)).Select(entry => entry.Key).Union(Wrappers.Keys)];
            var hint = Spelling.Nearest(name, known) is { } nearest
                ? $"Did you mean {nearest}?"
                : $"Use one of: {string.Join(", ", known)}.";
            throw new ConfigurationException(
                $"{key} has {SettingText.Quote(name)}, which is no name in akka.actor.serializers. {hint}");
        }

        if (IsOpaque(serializer))
        {
            throw new ConfigurationException(
                $"{key} has {name}, which carries Akka's own commands or other messages inside, and cannot be granted. "
                + "Resolving, watching and heartbeats need no grant.");
        }

        if (BuildsAnyType(serializer))
        {
            warn($"{key} has {name}, which builds whatever type a message names. Those clients may be able to stop actors or "
                + "run code. Give their messages a serializer that knows its types.");
        }

        return new GrantedSerializer(
            serializer.Identifier, serializer is SerializerWithStringManifest || serializer.IncludeManifest);
    }

    // A plain Serializer with a manifest is handed any type that the client names.
    private static bool BuildsAnyType(Serializer serializer) => serializer is NewtonSoftJsonSerializer
        || serializer is { IncludeManifest: true } and not SerializerWithStringManifest
        || IsFrom(serializer, "Akka.Serialization.");

    /// <summary>True for Akka's own serializers, but for those of plain values and the general ones.</summary>
    private static bool IsOpaque(Serializer serializer) => IsFrom(serializer, "Akka.")
        && !IsFrom(serializer, "Akka.Serialization.")
        && !Wrappers.ContainsValue(serializer.Identifier)
        && serializer.Identifier != AkkaInternals.PrimitiveSerializer
        && serializer is not Akka.Remote.Serialization.ProtobufSerializer;

    // The core assembly, which has JSON and bytes, is called just Akka.
    private static bool IsFrom(Serializer serializer, string prefix) =>
        serializer.GetType().Assembly.GetName().Name!.StartsWith(prefix, StringComparison.Ordinal);
}
