using System.Collections.Concurrent;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>Tells an application which identities stand behind the nodes that it is connected with.</summary>
public sealed class AltsRemoting : IExtension
{
    private readonly ConcurrentQueue<TransportNode> _nodes = new();

    private AltsRemoting()
    {
    }

    /// <summary>One entry for each open association, so a node can appear twice.</summary>
    public IReadOnlyList<RemotePeer> Peers => [.. _nodes.SelectMany(node => node.Peers)];

    /// <summary>The system's running transports: none if it does not use this one.</summary>
    internal IReadOnlyCollection<TransportNode> Nodes => _nodes;

    /// <summary>The instance of an actor system.</summary>
    public static AltsRemoting Get(ActorSystem system) => system.WithExtension<AltsRemoting, Id>();

    /// <summary>
    /// The identity behind an address. Null if there is no association with it, if different identities claim it, or if a
    /// node on DotNetty's plaintext or TLS does.
    /// Unless <c>trust.verify-hosts</c> is on, any trusted node can claim any address.
    /// </summary>
    public PeerContext? GetPeer(Address address)
    {
        ArgumentNullException.ThrowIfNull(address);
        PeerContext[] claimants = [.. Peers.Where(known => known.Address.Equals(address)).Select(known => known.Peer)];
        return claimants is [{ IsAuthenticated: true } first, ..] && claimants.All(peer => peer.Name == first.Name)
            ? first
            : null;
    }

    /// <summary>
    /// Who sent a message. Where the result <see cref="RemotePeer.IsClient"/>, it is proof: no other client can name that
    /// sender to this node. A member can name any sender, so for a member it is only a claim. Null for a local or absent
    /// sender, and for an address that several identities claim.
    /// </summary>
    /// <param name="sender">The <c>Sender</c> of a message that came straight to this node, and not by way of another.</param>
    public RemotePeer? GetCaller(IActorRef? sender)
    {
        if (sender?.Path?.Address is not { HasGlobalScope: true } address)
            return null;

        RemotePeer[] open = [.. Peers.Where(known => known.Address.Equals(address))];

        // A client may have left since it sent the message.
        var left = _nodes.Select(node => node.Associations.Access)
            .Select(access => access is { Settings.IsReportOnly: false } ? access.Seats.At(address) : null)
            .OfType<ClientSeat>()
            .Select(seat => new RemotePeer(address, seat.Peer) { IsClient = true });
        RemotePeer[] claimants = [.. open, .. left];
        return claimants is [{ Peer.IsAuthenticated: true } first, ..] && claimants.All(one => one.Peer.Name == first.Peer.Name)
            ? first
            : null;
    }

    internal void Add(TransportNode node) => _nodes.Enqueue(node);

    internal sealed class Id : ExtensionIdProvider<AltsRemoting>
    {
        public override AltsRemoting CreateExtension(ExtendedActorSystem system) => new();
    }
}

/// <summary>A node at the other end of an association.</summary>
public sealed class RemotePeer
{
    internal RemotePeer(Address address, PeerContext peer) => (Address, Peer) = (address, peer);

    /// <summary>The Akka address that was dialled, or that the peer claimed.</summary>
    public Address Address { get; }

    /// <summary>Who the peer proved to be. During a migration, a node on plaintext or TLS has no name.</summary>
    public PeerContext Peer { get; }

    /// <summary>True if both nodes use the direct path on this association, false for classic remoting.</summary>
    public bool IsDirect { get; internal init; }

    /// <summary>
    /// True if the access rules hold it to what it is granted. False for a member, and for everyone under <c>report-only</c>.
    /// </summary>
    public bool IsClient { get; internal init; }

    /// <summary>The address and the identity, safe to log.</summary>
    public override string ToString() =>
        $"{PeerText.Escape(Address.ToString())} is {(IsClient ? "the client " : "")}{Peer}"
        + (IsDirect ? ", on the direct path" : "");
}
