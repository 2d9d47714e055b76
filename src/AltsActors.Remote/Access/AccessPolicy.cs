using Akka.Actor;
using Akka.Event;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>Divides one node's peers into members and clients, and decides which address a client may have.</summary>
internal sealed class AccessPolicy
{
    private readonly AccessRules _rules;
    private readonly ILoggingAdapter _log;
    private readonly LogLimiter<CloseCode> _lines = new(TimeProvider.System);

    public AccessPolicy(ExtendedActorSystem system, AccessRules rules, Address node, ILoggingAdapter log)
    {
        (_rules, Node, _log) = (rules, node, log);
        Reports = new RefusalReports(system.EventStream, log, Settings, rules.Serializers, node);
        var nowhere = new CallbackRef(system.Provider, _ => { });
        system.Provider.RegisterTempActor(nowhere, nowhere.Path);
        Nowhere = nowhere.Path.ToSerializationFormatWithAddress(node);
    }

    public AccessSettings Settings => _rules.Settings;

    /// <summary>This node's address, as users see it.</summary>
    public Address Node { get; }

    public RefusalReports Reports { get; }

    public ClientSeats Seats { get; } = new(TimeProvider.System);

    /// <summary>The path of an actor that drops all that it gets.</summary>
    public string Nowhere { get; }

    /// <summary>Refuses a name that is in neither list.</summary>
    public CloseReason? CheckName(PeerContext peer) => peer.IsAuthenticated && Settings.RulesFor(peer) is []
        ? Enforce(
            peer, "is neither a member nor a client", $"Add it to {Settings.Key}.members or .clients on the end that refused.")
        : null;

    /// <summary>A client may have claimed the port of a member that is too old to check which name it is dialled by.</summary>
    /// <exception cref="AltsException">The address is a client's, and another peer has answered there.</exception>
    public void CheckAnswerer(PeerContext peer, Address dialled)
    {
        if (Seats.At(dialled)?.Peer is not { } client || (peer.IsAuthenticated && peer.Name == client.Name))
            return;

        var fault = $"answers at {PeerText.Escape(dialled.ToString())}, which the client {PeerText.Quote(client.Name)} claims";
        if (Enforce(peer, fault, "Check that client's public-hostname and public-port.") is { } refusal)
            throw new AltsException(refusal);
    }

    /// <summary>Null for a member, and for a peer that a migration lets in without a name.</summary>
    /// <param name="link">The connection.</param>
    /// <param name="address">The address that the peer claims, or was dialled at.</param>
    /// <param name="isTaken">True if another identity is connected under that address.</param>
    /// <exception cref="AltsException">A client may not have that address.</exception>
    public ClientGuard? Admit(IConnectionLink link, Address address, bool isTaken)
    {
        var peer = link.Peer;
        if (!peer.IsAuthenticated || Settings.RulesFor(peer) is not { } rules)
            return null;

        // Members of a cluster share one system name, so no client can pass for one, whatever host it claims.
        var obstacle = address.System.Equals(Node.System, StringComparison.OrdinalIgnoreCase)
            ? "is a client, and its actor system has this node's name"
            : isTaken ? "has an address that another identity holds" : null;
        var seat = obstacle is null ? Seats.TryTake(address, peer, out obstacle) : null;
        if (seat is not null)
        {
            _ = link.Ended.ContinueWith(_ => Seats.Leave(seat), TaskScheduler.Default);
        }
        else
        {
            const string Remedy = "Give each client an actor system name that no member has, and an address of its own.";
            if (Enforce(peer, $"{obstacle}: {PeerText.Escape(address.ToString())}", Remedy) is { } refusal)
                throw new AltsException(refusal);
        }

        seat ??= new ClientSeat(peer);
        return new ClientGuard(this, link, address, seat, [.. rules.Select(_rules.GrantOf)]);
    }

    private CloseReason? Enforce(PeerContext peer, string fault, string remedy)
    {
        var reason =
            new CloseReason(CloseCode.AccessDenied, $"The peer {PeerText.Quote(peer.Name)} {fault}.") { Remedy = remedy };
        if (!Settings.IsReportOnly)
            return reason;

        if (_lines.TryLog(reason.Code) is { } note)
            _log.Warning("Would refuse a connection. {Code}: {Cause}", reason.Code, $"{reason.Detail} {remedy}{note}");
        return null;
    }
}
