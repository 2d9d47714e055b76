namespace AltsActors.Remote;

/// <summary>Queues Akka's PDUs on a connection. Each call is false once the connection takes no more.</summary>
internal static class PduWriter
{
    /// <summary>Behind less than this, a heartbeat gains nothing by passing, so no PDU is looked into.</summary>
    private const int NoticeableBacklog = 4096;

    public static bool SendPdu(this IConnectionLink link, ReadOnlyMemory<byte> pdu, bool urgent = false) =>
        link.TrySend(PduReader.PrefixOf(pdu.Length), pdu, urgent);

    /// <summary>Lets a failure detector's heartbeat pass the backlog.</summary>
    public static bool SendMessage(this IConnectionLink link, ReadOnlyMemory<byte> pdu) =>
        link.Backlog >= NoticeableBacklog && MessagePdu.IsHeartbeat(pdu.Span)
            ? link.SendPdu(MessagePdu.EnvelopeAlone(pdu.Span), urgent: true) && link.SendAckOf(pdu.Span)
            : link.SendPdu(pdu);

    /// <summary>Sends only the acknowledgement that rides on a message, if there is one.</summary>
    public static bool SendAckOf(this IConnectionLink link, ReadOnlySpan<byte> pdu) =>
        MessagePdu.AckAlone(pdu) is not { } ack || link.SendPdu(ack);
}
