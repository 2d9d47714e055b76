namespace AltsActors.Remote;

/// <summary>Picks the failure detectors' heartbeats out of the PDUs that this node sends, so that they can pass a backlog.</summary>
internal static class HeartbeatPdu
{
    /// <summary>A heartbeat is two actor paths and a few bytes.</summary>
    private const int MaxLength = 2048;
    private const int PayloadField = 1, AckField = 1, EnvelopeField = 2, MessageField = 2;
    private const int BytesField = 1, SerializerField = 2, ManifestField = 3, SelectedField = 1;

    public static bool Is(ReadOnlySpan<byte> pdu)
    {
        if (pdu.Length > MaxLength)
            return false;

        var message = ProtoFields.Find(ProtoFields.Find(ProtoFields.Find(pdu, PayloadField), EnvelopeField), MessageField);
        var serializer = ProtoFields.FindNumber(message, SerializerField);
        if (serializer == AkkaInternals.SelectionSerializer)
        {
            message = ProtoFields.Find(ProtoFields.Find(message, BytesField), SelectedField);
            serializer = ProtoFields.FindNumber(message, SerializerField);
        }

        return serializer is { } id && AkkaInternals.IsHeartbeat(id, ProtoFields.Find(message, ManifestField));
    }

    /// <summary>
    /// Parts a heartbeat from the acknowledgement of system messages that may ride on it. That one must keep its place: Akka
    /// quarantines a node whose older acknowledgement asks for what a newer one has confirmed.
    /// </summary>
    public static (ReadOnlyMemory<byte> Heartbeat, byte[]? Ack) Split(ReadOnlyMemory<byte> pdu)
    {
        var container = ProtoFields.Find(pdu.Span, PayloadField);
        return ProtoFields.FindNumber(container, AckField) is null
            ? (pdu, null)
            : (Alone(container, EnvelopeField), Alone(container, AckField));
    }

    private static byte[] Alone(ReadOnlySpan<byte> container, int field) =>
        ProtoFields.Wrap(PayloadField, ProtoFields.Wrap(field, ProtoFields.Find(container, field)));
}
