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

    internal void Add(TransportNode node) => _nodes.Enqueue(node);

    internal sealed class Id : ExtensionIdProvider<AltsRemoting>
    {
        public override AltsRemoting CreateExtension(ExtendedActorSystem system) => new();
    }
}

/// <summary>A node at the other end of an association.</summary>
public sealed class RemotePeer
{
    internal RemotePeer(Address address, PeerContext peer, bool isDirect) => (Address, Peer, IsDirect) = (address, peer, isDirect);

    /// <summary>The Akka address that was dialled, or that the peer claimed.</summary>
    public Address Address { get; }

    /// <summary>Who the peer proved to be. During a migration, a node on plaintext or TLS has no name.</summary>
    public PeerContext Peer { get; }

    /// <summary>True if both nodes use the direct path on this association, false for classic remoting.</summary>
    public bool IsDirect { get; }

    /// <summary>The address and the identity, safe to log.</summary>
    public override string ToString() => $"{PeerText.Escape(Address.ToString())} is {Peer}{(IsDirect ? ", on the direct path" : "")}";
}
