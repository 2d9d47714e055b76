using Google.Protobuf;

namespace AltsActors.Fuzz;

/// <summary>Akka's own decoders, whose classes are internal.</summary>
internal static class AkkaProtobuf
{
    public static MessageParser ParserOf(string name) => (MessageParser)Type
        .GetType($"Akka.Remote.Serialization.Proto.Msg.{name}, Akka.Remote", throwOnError: true)!
        .GetProperty("Parser")!.GetValue(null)!;

    /// <summary>Null if Akka refuses the bytes, and so acts on none of them.</summary>
    public static IMessage? TryParse(this MessageParser parser, ReadOnlySpan<byte> bytes)
    {
        try
        {
            return parser.ParseFrom(bytes.ToArray());
        }
        catch (InvalidProtocolBufferException)
        {
            return null;
        }
    }

    /// <summary>Follows field numbers inwards. Null where a message on the way is absent.</summary>
    public static object? At(object? message, params int[] fields) => fields.Aggregate(
        message, (at, field) => at is IMessage inner ? inner.Descriptor.Fields[field].Accessor.GetValue(inner) : null);
}
