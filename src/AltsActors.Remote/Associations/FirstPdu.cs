using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>The checks on a connection's first PDU. Each throws <see cref="AltsException"/> to end the connection.</summary>
internal static class FirstPdu
{
    /// <summary>Akka believes whatever address the first PDU claims, so it is checked before Akka sees it.</summary>
    /// <returns>That address, as users see it.</returns>
    public static Address CheckOrigin(ReadOnlyMemory<byte> pdu, IConnectionLink link, AssociationTable table)
    {
        var origin = AssociatePdu.ReadOrigin(pdu);
        if (table.CheckHost(link, origin.Host) is { } mismatch)
            throw new AltsException(mismatch);
        if (ControlPdu.OtherDialled(pdu.Span, table.LocalAddress) is { } dialled)
        {
            throw new AltsException(new CloseReason(
                CloseCode.AccessDenied, $"The peer dialled {PeerText.Quote(dialled)}, but this node is {table.LocalAddress}.")
            {
                Remedy = "Dial a node by the address that it advertises. Otherwise a client of the peer has claimed this port.",
            });
        }

        return origin.WithProtocol($"akka.{origin.Protocol}");
    }

    /// <summary>A node that has finished migrating answers plaintext with an alert, which Akka would call a bad PDU.</summary>
    public static void CheckAnswer(ReadOnlySpan<byte> pdu, IConnectionLink link, TransportSettings settings)
    {
        if (link.Peer.IsAuthenticated || AssociatePdu.IsControl(pdu))
            return;

        throw new AltsException(new CloseReason(CloseCode.WrongProtocol, "The peer did not take up plaintext Akka.")
        {
            Remedy = settings.MigratedPeerRemedy,
        });
    }
}
