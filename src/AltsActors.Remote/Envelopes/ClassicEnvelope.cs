using System.Buffers.Binary;
using System.Text;
using static AltsActors.Remote.MessagePdu;

namespace AltsActors.Remote;

/// <summary>Reads a peer's classic message without deserializing it, and refuses whatever Akka could read another way.</summary>
internal static class ClassicEnvelope
{
    /// <summary>True for a PDU that Akka reads as an acknowledgement, an envelope or both, and as nothing else.</summary>
    public static bool IsContainer(ReadOnlySpan<byte> pdu) =>
        ProtoShape.Fits(pdu, "b") && ProtoShape.Fits(ProtoFields.Find(pdu, ContainerField), "bb");

    /// <param name="pdu">One that <see cref="IsContainer"/> has passed.</param>
    /// <param name="envelope">The message.</param>
    /// <param name="sequence">Its number among system messages, or <see cref="Unsequenced"/>.</param>
    public static bool TryRead(ReadOnlySpan<byte> pdu, out Envelope envelope, out ulong sequence)
    {
        var fields = EnvelopeOf(pdu);
        var hasSender = ProtoFields.FindNumber(fields, SenderField) is not null;
        var sender = hasSender ? PathAt(fields, SenderField) : null;
        BinaryPrimitives.TryReadUInt64LittleEndian(ProtoFields.Find(fields, SequenceField), out sequence);
        envelope = default;
        if (!ProtoShape.Fits(fields, "bb-bf") || PathAt(fields, RecipientField) is not { } recipient
            || (hasSender && sender is null) || !TryReadPayload(fields, MessageField, out var kind, out var bytes))
        {
            return false;
        }

        envelope = new Envelope(new(recipient, isKept: false), sender is null ? null : new(sender, isKept: false), kind, bytes);
        return true;
    }

    /// <summary>Reads a field that holds a serialized message. An absent one is the null message.</summary>
    public static bool TryReadPayload(ReadOnlySpan<byte> owner, int field, out MessageKind kind, out ReadOnlySpan<byte> bytes)
    {
        var payload = ProtoFields.Find(owner, field);
        var manifest = ProtoFields.Find(payload, ManifestField);
        kind = new MessageKind((int)(ProtoFields.FindNumber(payload, SerializerField) ?? 0), Encoding.UTF8.GetString(manifest));
        bytes = ProtoFields.Find(payload, BytesField);
        return ProtoShape.Fits(payload, "bnb");
    }

    /// <summary>The path in a field that holds an actor reference, or null.</summary>
    public static string? PathAt(ReadOnlySpan<byte> owner, int field) =>
        ProtoFields.Find(owner, field) is var reference && ProtoShape.Fits(reference, "b")
            ? TextAt(reference, PathField)
            : null;

    /// <summary>Null unless it is ASCII, as all actor paths are. An absent field is empty.</summary>
    public static string? TextAt(ReadOnlySpan<byte> owner, int field) =>
        ProtoFields.Find(owner, field) is var text && Ascii.IsValid(text) ? Encoding.ASCII.GetString(text) : null;
}
