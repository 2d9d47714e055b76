using System.Collections.ObjectModel;

namespace AltsActors.Protocols;

/// <summary>Who is at the other end, and what the handshake agreed. A protocol may derive from it to say more.</summary>
public record PeerContext
{
    /// <summary>The peer's proven name: ALTS's service account. Empty when the protocol proves none.</summary>
    public string Name { get; init; } = "";

    /// <summary>The name that this end proved, or empty.</summary>
    public string LocalName { get; init; } = "";

    /// <summary>True if the peer proved its <see cref="Name"/>.</summary>
    public bool IsAuthenticated => Name.Length > 0;

    /// <summary>The peer's certificate, if the handshake saw one.</summary>
    public CertificateInfo? Certificate { get; init; }

    /// <summary>The application protocol agreed, such as <c>grpc</c>, or empty.</summary>
    public string ApplicationProtocol { get; init; } = "";

    /// <summary>The record protocol agreed, such as <c>ALTSRP_GCM_AES128_REKEY</c>.</summary>
    public string RecordProtocol { get; init; } = "";

    /// <summary>
    /// How the key was agreed: <c>X25519+ML-KEM-768</c>, the post-quantum hybrid, or <c>X25519</c>. Empty when unknown.
    /// </summary>
    public string KeyExchange { get; init; } = "";

    /// <summary>What the records are protected against.</summary>
    public SecurityLevel SecurityLevel { get; init; }

    /// <summary>The largest frame that this end sends, in bytes, with header and tag.</summary>
    public int MaxFrameSize { get; init; }

    /// <summary>Further facts about the peer, as a handshaker service gives them.</summary>
    public IReadOnlyDictionary<string, string> Attributes { get; init; } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>The name and the record protocol, safe to log.</summary>
    public sealed override string ToString() =>
        $"{(IsAuthenticated ? PeerText.Quote(Name) : "an unauthenticated peer")} ({PeerText.Escape(RecordProtocol)})";
}
