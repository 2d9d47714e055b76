using System.Collections.Concurrent;
using Akka.Serialization;

namespace AltsActors.Remote.Tests;

/// <summary>A message that shows whether any deserializer has run on it.</summary>
public sealed class Canary
{
    public const string Hocon = """
        akka.actor.serializers.canary = "AltsActors.Remote.Tests.CanarySerializer, AltsActors.Remote.Tests"
        akka.actor.serialization-bindings { "AltsActors.Remote.Tests.Canary, AltsActors.Remote.Tests" = canary }

        """;

    internal static readonly ConcurrentDictionary<Guid, bool> Read = new();

    public Guid Id { get; init; } = Guid.NewGuid();

    public bool WasDeserialized => Read.ContainsKey(Id);
}

public sealed class CanarySerializer(ExtendedActorSystem system) : Serializer(system)
{
    public override int Identifier => 4712;

    public override bool IncludeManifest => false;

    public override byte[] ToBinary(object obj) => ((Canary)obj).Id.ToByteArray();

    public override object FromBinary(byte[] bytes, Type type)
    {
        Canary.Read[new Guid(bytes)] = true;
        return new Canary { Id = new Guid(bytes) };
    }
}
