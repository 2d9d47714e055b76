using Google.Protobuf;

namespace AltsActors.Remote;

/// <summary>
/// Holds a peer's protobuf message to exactly one shape. Protobuf merges repeated fields and skips those of the wrong kind, so
/// only after this check do <see cref="ProtoFields"/> and Akka's decoder see the same values.
/// </summary>
internal static class ProtoShape
{
    /// <param name="message">The message.</param>
    /// <param name="shape">
    /// A letter for each field from 1: b for bytes, r for repeated bytes, n for a varint, f for fixed64.
    /// </param>
    public static bool Fits(ReadOnlySpan<byte> message, string shape)
    {
        var walk = new ProtoFields(message);
        for (var seen = 0u; walk.MoveNext(); seen |= 1u << walk.Field)
        {
            var letter = walk.Field <= shape.Length ? shape[walk.Field - 1] : '-';
            var fits = (letter, walk.Kind) is ('b' or 'r', WireFormat.WireType.LengthDelimited)
                or ('n', WireFormat.WireType.Varint) or ('f', WireFormat.WireType.Fixed64);
            if (!fits || (letter != 'r' && (seen & (1u << walk.Field)) != 0))
                return false;
        }

        return !walk.IsMalformed;
    }
}
