using System.Buffers.Binary;
using System.Text;
using Google.Protobuf;

namespace AltsActors.Remote;

/// <summary>Akka's PDU for messages: an acknowledgement of system messages, an envelope, or both.</summary>
internal static class MessagePdu
{
    public const int ContainerField = 1, AckField = 1, EnvelopeField = 2;
    public const int RecipientField = 1, MessageField = 2, SenderField = 4, SequenceField = 5, PathField = 1;
    public const int BytesField = 1, SerializerField = 2, ManifestField = 3;

    /// <summary>The sequence number of anything but a system message.</summary>
    public const ulong Unsequenced = ulong.MaxValue;

    private const int SequenceLength = 1 + sizeof(ulong);

    /// <summary>A heartbeat is two actor paths and a few bytes.</summary>
    private const int MaxHeartbeatLength = 2048;

    public static bool HasEnvelope(ReadOnlySpan<byte> pdu) =>
        ProtoFields.FindNumber(ProtoFields.Find(pdu, ContainerField), EnvelopeField) is not null;

    /// <summary>True for the failure detectors' heartbeats, which may pass other messages.</summary>
    public static bool IsHeartbeat(ReadOnlySpan<byte> pdu)
    {
        if (pdu.Length > MaxHeartbeatLength)
            return false;

        var message = ProtoFields.Find(EnvelopeOf(pdu), MessageField);
        var serializer = ProtoFields.FindNumber(message, SerializerField);
        if (serializer == AkkaInternals.SelectionSerializer)
        {
            message = ProtoFields.Find(ProtoFields.Find(message, BytesField), field: 1);
            serializer = ProtoFields.FindNumber(message, SerializerField);
        }

        return serializer is { } id && AkkaInternals.IsHeartbeat(id, ProtoFields.Find(message, ManifestField));
    }

    /// <summary>
    /// The acknowledgement that rides on a message, as a PDU of its own. It must keep its place when the message does not:
    /// Akka quarantines a node whose older acknowledgement asks for what a newer one has confirmed.
    /// </summary>
    public static byte[]? AckAlone(ReadOnlySpan<byte> pdu) => Alone(pdu, AckField);

    /// <summary>
    /// The lowest number that the acknowledgement in one of this node's PDUs does not confirm. Null if it has none.
    /// </summary>
    public static ulong? FirstUnconfirmed(ReadOnlySpan<byte> pdu)
    {
        const int HighestField = 1, MissingField = 2;
        var container = ProtoFields.Find(pdu, ContainerField);
        if (ProtoFields.FindNumber(container, AckField) is null)
            return null;

        var ack = ProtoFields.Find(container, AckField);
        BinaryPrimitives.TryReadUInt64LittleEndian(ProtoFields.Find(ack, HighestField), out var highest);
        var first = unchecked(highest + 1);
        for (var missing = ProtoFields.Find(ack, MissingField); !missing.IsEmpty; missing = missing[sizeof(ulong)..])
            first = Math.Min(first, BinaryPrimitives.ReadUInt64LittleEndian(missing));
        return first;
    }

    public static byte[]? EnvelopeAlone(ReadOnlySpan<byte> pdu) => Alone(pdu, EnvelopeField);

    /// <summary>A message of bytes, with no sender.</summary>
    public static byte[] Create(string recipient, ReadOnlySpan<byte> bytes, ulong sequence = Unsequenced)
    {
        var number = new byte[SequenceLength];
        number[0] = (SequenceField << 3) | (int)WireFormat.WireType.Fixed64;
        BinaryPrimitives.WriteUInt64LittleEndian(number.AsSpan(1), sequence);
        byte[] message = [.. ProtoFields.Wrap(BytesField, bytes), SerializerField << 3, AkkaInternals.BytesSerializer];
        var path = ProtoFields.Wrap(PathField, Encoding.UTF8.GetBytes(recipient));
        byte[] envelope = [.. ProtoFields.Wrap(RecipientField, path), .. ProtoFields.Wrap(MessageField, message), .. number];
        return ProtoFields.Wrap(ContainerField, ProtoFields.Wrap(EnvelopeField, envelope));
    }

    /// <summary>The size that Akka holds against maximum-frame-size, from the lengths of a message's parts in bytes.</summary>
    public static long SizeOf(int recipient, int sender, int serializer, int manifest, int bytes)
    {
        static long Field(long length) =>
            length == 0 ? 0 : 1 + CodedOutputStream.ComputeUInt64Size((ulong)length) + length;

        var message = Field(bytes) + Field(manifest) + (serializer == 0 ? 0 : 1 + CodedOutputStream.ComputeInt32Size(serializer));
        return Field(Field(Field(recipient)) + Field(Field(sender)) + Field(message) + SequenceLength);
    }

    public static ReadOnlySpan<byte> EnvelopeOf(ReadOnlySpan<byte> pdu) =>
        ProtoFields.Find(ProtoFields.Find(pdu, ContainerField), EnvelopeField);

    private static byte[]? Alone(ReadOnlySpan<byte> pdu, int field)
    {
        var container = ProtoFields.Find(pdu, ContainerField);
        return ProtoFields.FindNumber(container, field) is null
            ? null
            : ProtoFields.Wrap(ContainerField, ProtoFields.Wrap(field, ProtoFields.Find(container, field)));
    }
}
