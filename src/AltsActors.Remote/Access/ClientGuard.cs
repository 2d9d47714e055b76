using Akka.Actor;

namespace AltsActors.Remote;

/// <summary>Holds one client's connection to its rules, on both paths, before any deserializer runs.</summary>
internal sealed class ClientGuard : IMessageGuard
{
    private static readonly Refusal Unreadable = new("an unknown path", 0, "is in an envelope that cannot be checked");

    private readonly AccessPolicy _policy;
    private readonly IConnectionLink _link;
    private readonly Address _client;
    private readonly ClientSeat _seat;
    private readonly MessageInspector _inspector;
    private readonly string _askPrefix;

    public ClientGuard(AccessPolicy policy, IConnectionLink link, Address client, ClientSeat seat, Grant[] grants)
    {
        (_policy, _link, _client, _seat, _askPrefix) = (policy, link, client, seat, $"{policy.Node}/temp/");
        _inspector = new MessageInspector(policy.Node, client, grants, seat.MayAnswer);
        seat.Window.OnNewConnection();
    }

    /// <summary>False if the rules only report, so that nothing about the client is proved.</summary>
    public bool IsEnforcing => !_policy.Settings.IsReportOnly;

    public bool Admits(in Envelope envelope)
    {
        var refusal = _inspector.Check(envelope);
        if (refusal is null && envelope.Recipient.Path.StartsWith(_askPrefix, StringComparison.Ordinal))
            _seat.Forget(envelope.Recipient.Path);
        return refusal is null || !Refuse(refusal);
    }

    public void OnSending(IActorRef sender, MessageKind kind)
    {
        if (InvitesAnswer(kind) && sender.Path is { Address.HasLocalScope: true } path)
            _seat.LetAnswer(path.ToSerializationFormatWithAddress(_policy.Node));
    }

    /// <summary>Notes the sender and the acknowledgement of a classic PDU that goes to the client.</summary>
    public void OnSending(ReadOnlySpan<byte> pdu)
    {
        var envelope = MessagePdu.EnvelopeOf(pdu);
        if (ClassicEnvelope.PathAt(envelope, MessagePdu.SenderField) is { Length: > 0 } sender
            && ClassicEnvelope.TryReadPayload(envelope, MessagePdu.MessageField, out var kind, out _) && InvitesAnswer(kind))
        {
            _seat.LetAnswer(sender);
        }

        if (MessagePdu.FirstUnconfirmed(pdu) is { } sequence)
            _seat.Window.ConfirmBelow(sequence);
    }

    /// <summary>Passes on a classic PDU, or as much of it as is harmless.</summary>
    public void Screen(ReadOnlyMemory<byte> pdu, Action<ReadOnlyMemory<byte>> pass)
    {
        var bytes = pdu.Span;
        if (ControlPdu.Read(bytes) is { } control && ControlPdu.IsUnambiguous(bytes))
        {
            // Told that it is quarantined, a node may shut itself down.
            var isQuarantine = control.Command == ControlCommand.Quarantined && IsEnforcing;
            pass(isQuarantine ? ControlPdu.Plain(ControlCommand.ShuttingDown) : pdu);
        }
        else if (!ClassicEnvelope.IsContainer(bytes))
        {
            if (!Refuse(Unreadable))
                pass(pdu);
        }
        else if (!MessagePdu.HasEnvelope(bytes) || AdmitsClassic(bytes, out var standIn))
        {
            pass(pdu);
        }
        else
        {
            foreach (var harmless in new[] { MessagePdu.AckAlone(bytes), standIn }.OfType<byte[]>())
                pass(harmless);
        }
    }

    /// <summary>Akka answers an Identify for a missing actor in the name of whichever of its own actors is running.</summary>
    private static bool InvitesAnswer(MessageKind kind) => kind is not (AkkaInternals.MiscSerializer, "AID");

    /// <param name="pdu">Has an envelope.</param>
    /// <param name="standIn">
    /// Takes a refused system message's number, or Akka would wait for it and hold back all later ones.
    /// </param>
    private bool AdmitsClassic(ReadOnlySpan<byte> pdu, out byte[]? standIn)
    {
        standIn = null;
        if (!ClassicEnvelope.TryRead(pdu, out var envelope, out var sequence))
            return !Refuse(Unreadable);

        // The client sends it again. A repeat of the first number makes Akka say how far it has come.
        if (sequence != MessagePdu.Unsequenced && IsEnforcing && _seat.Window.Check(sequence) is not Timing.InTime and var timing)
        {
            standIn = timing == Timing.Stuck ? StartAfresh(envelope) : MessagePdu.Create(_policy.Nowhere, [], sequence: 0);
            return false;
        }

        if (Admits(envelope))
            return true;

        standIn = sequence == MessagePdu.Unsequenced ? null : MessagePdu.Create(_policy.Nowhere, [], sequence);
        return false;
    }

    /// <summary>Makes both ends forget their numbers, as each does when the other shuts down.</summary>
    /// <returns>The PDU for this node's Akka.</returns>
    private byte[] StartAfresh(in Envelope envelope)
    {
        const string Cause = "is numbered far ahead of the others, so the association starts afresh";
        Refuse(new Refusal(envelope.Recipient.Path, envelope.Kind.Serializer, Cause));
        var goodbye = ControlPdu.Plain(ControlCommand.ShuttingDown);
        _link.SendPdu(goodbye);
        return goodbye;
    }

    /// <summary>Reports, and says whether the message is to be dropped.</summary>
    private bool Refuse(Refusal refusal)
    {
        _policy.Reports.Report(_link, _client, refusal);
        return IsEnforcing;
    }
}
