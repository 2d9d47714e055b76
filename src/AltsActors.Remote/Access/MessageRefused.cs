using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>
/// Published on the event stream for each message of a client that the access rules refuse. Its texts are safe to log.
/// </summary>
public sealed class MessageRefused : INoSerializationVerificationNeeded
{
    internal MessageRefused(PeerContext peer, Address address, string path, string serializer, string reason, bool dropped) =>
        (Peer, Address, Path, Serializer, Reason, WasDropped) = (peer, address, path, serializer, reason, dropped);

    /// <summary>Who sent it.</summary>
    public PeerContext Peer { get; }

    /// <summary>The client's Akka address.</summary>
    public Address Address { get; }

    /// <summary>What it was aimed at, such as <c>/user/admin</c>.</summary>
    public string Path { get; }

    /// <summary>The serializer's name. For a wrapped message, that of the part which was refused.</summary>
    public string Serializer { get; }

    /// <summary>Why, with the rule that would allow it if one can.</summary>
    public string Reason { get; }

    /// <summary>False under <c>access.report-only</c>, which lets the message through.</summary>
    public bool WasDropped { get; }

    /// <summary>The event on one line.</summary>
    public override string ToString() => $"MessageRefused({PeerText.Quote(Peer.Name)} to {Path} with {Serializer}: {Reason})";
}
