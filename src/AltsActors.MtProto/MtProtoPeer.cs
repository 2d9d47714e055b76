using AltsActors.Protocols;

namespace AltsActors.MtProto;

/// <summary>What an MTProto connection speaks. Its peer is never authenticated.</summary>
public sealed record MtProtoPeer : PeerContext
{
    /// <summary>The transport that the client chose.</summary>
    public MtProtoTransport Transport { get; init; }

    /// <summary>True if the traffic is obfuscated.</summary>
    public bool Obfuscated { get; init; }

    /// <summary>The data centre that the client asked for. Null without a secret, when the field holds random bytes.</summary>
    public short? DcId { get; init; }
}
