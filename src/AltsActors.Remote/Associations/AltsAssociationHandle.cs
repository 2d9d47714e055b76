using System.Net;
using Akka.Actor;
using Akka.Remote.Transport;
using AltsActors.Protocols;
using Google.Protobuf;

namespace AltsActors.Remote;

/// <summary>One connection, as Akka.Remote sees it.</summary>
internal sealed class AltsAssociationHandle : AssociationHandle
{
    private readonly AssociationTable _table;
    private readonly IConnectionLink _link;

    private AltsAssociationHandle(AssociationTable table, IConnectionLink link, Address remote)
        : base(table.LocalAddress, remote) => (_table, _link) = (table, link);

    public static AltsAssociationHandle Outbound(AssociationTable table, IConnectionLink link, Address remote)
    {
        var handle = new AltsAssociationHandle(table, link, remote);
        table.Track(link, remote.WithProtocol(table.Settings.AkkaScheme));
        _ = handle.RunAsync(inbound: false);
        return handle;
    }

    public static void Inbound(AssociationTable table, IConnectionLink link, IPEndPoint from)
    {
        var host = NodeAddress.InAddressForm(from.Address.ToString());
        var remote = new Address(table.Settings.Scheme, table.LocalAddress.System, host, from.Port);
        _ = new AltsAssociationHandle(table, link, remote).RunAsync(inbound: true);
    }

    /// <summary>False makes Akka keep a message and try again. It would lose a control PDU, so those pass a full queue.</summary>
    public override bool Write(ByteString payload) =>
        _link.TrySend(PduReader.PrefixOf(payload.Length), payload.Memory, urgent: AssociatePdu.IsControl(payload.Span));

    [Obsolete("Akka still calls this one.")]
    public override void Disassociate() => _link.Connection.Tell(Alts.Close.Instance, ActorRefs.NoSender);

    private async Task RunAsync(bool inbound)
    {
        IHandleEventListener reader;
        try
        {
            // Akka abandons a handle that comes after its own timer, and never says so.
            var patience = _table.Settings.AkkaHandshakeTimeout;
            if (inbound)
                (await _table.Acceptor.WaitAsync(patience).ConfigureAwait(false)).Notify(new InboundAssociation(this));
            reader = await ReadHandlerSource.Task.WaitAsync(patience).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            _link.End(new CloseReason(CloseCode.HandshakeTimeout, "Akka.Remote did not take up the connection in time.")
            {
                Remedy = "Look for a starved dispatcher, or raise akka.remote.handshake-timeout.",
            });
            return;
        }

        _link.Attach(new PduReader(_table.Settings.MaximumFrameSize, Forwarding(reader, inbound ? CheckOrigin : CheckAnswer)));
        await _link.Ended.ConfigureAwait(false);

        // A peer that leaves on purpose has said so in a PDU already.
        reader.Notify(new Disassociated(DisassociateInfo.Unknown));
    }

    private static Action<ReadOnlyMemory<byte>> Forwarding(
        IHandleEventListener reader, Action<ReadOnlyMemory<byte>>? checkFirst) => pdu =>
        {
            checkFirst?.Invoke(pdu);
            checkFirst = null;

            // Records are never pooled, so Akka may keep a slice of one.
            reader.Notify(new InboundPayload(UnsafeByteOperations.UnsafeWrap(pdu)));
        };

    /// <summary>Akka believes whatever address the first PDU claims, so it is checked before Akka sees it.</summary>
    private void CheckOrigin(ReadOnlyMemory<byte> pdu)
    {
        var origin = AssociatePdu.ReadOrigin(pdu);
        if (_table.CheckHost(_link, origin.Host) is { } mismatch)
            throw new AltsException(mismatch);
        _table.Track(_link, origin.WithProtocol($"akka.{origin.Protocol}"));
    }

    /// <summary>A node that has finished migrating answers plaintext with an alert, which Akka would call a bad PDU.</summary>
    private void CheckAnswer(ReadOnlyMemory<byte> pdu)
    {
        if (_link.Peer.IsAuthenticated || AssociatePdu.IsControl(pdu.Span))
            return;

        throw new AltsException(new CloseReason(CloseCode.WrongProtocol, "The peer did not take up plaintext Akka.")
        {
            Remedy = $"If it has migration = off, set {_table.Settings.PathOf("migration")} = prefer-alts here.",
        });
    }
}
