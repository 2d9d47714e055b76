using Akka.Serialization;

namespace AltsActors.Remote.Tests;

/// <summary>A message that counts how often it is serialized.</summary>
public sealed class Counted(byte[] bytes)
{
    public const string Hocon = """
        akka.actor.serializers.counting = "AltsActors.Remote.Tests.CountingSerializer, AltsActors.Remote.Tests"
        akka.actor.serialization-bindings { "AltsActors.Remote.Tests.Counted, AltsActors.Remote.Tests" = counting }

        """;

    /// <summary>Alone in a message, these make the serializer throw.</summary>
    public const byte Unwritable = 0xFE, Unreadable = 0xFF;

    public int SerializedOn { get; set; }

    public byte[] Bytes => bytes;

    public int Serializations { get; set; }
}

public sealed class CountingSerializer(ExtendedActorSystem system) : Serializer(system)
{
    public override int Identifier => 4711;

    public override bool IncludeManifest => false;

    public override byte[] ToBinary(object obj)
    {
        var message = (Counted)obj;
        message.Serializations++;
        message.SerializedOn = Environment.CurrentManagedThreadId;
        return message.Bytes is [Counted.Unwritable] ? throw new FormatException("A planned fault.") : message.Bytes;
    }

    public override object FromBinary(byte[] bytes, Type type) =>
        bytes is [Counted.Unreadable] ? throw new FormatException("A planned fault.") : bytes;
}
