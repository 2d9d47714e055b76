using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>The name of a libp2p node: a multihash of its public key.</summary>
public sealed class PeerId : IEquatable<PeerId>
{
    private const byte IdentityHash = 0x00;
    private const byte Sha256Hash = 0x12;
    private const byte CidVersion = 0x01;
    private const byte KeyCodec = 0x72;
    private const int MaxInlineKeyLength = 42;
    private const int MaxTextLength = 128;

    private readonly byte[] _multihash;

    private PeerId(byte[] multihash) => _multihash = multihash;

    /// <summary>The binary form.</summary>
    public ReadOnlyMemory<byte> Multihash => _multihash;

    /// <summary>True if both name the same key.</summary>
    public static bool operator ==(PeerId? left, PeerId? right) => Equals(left, right);

    /// <summary>True unless both name the same key.</summary>
    public static bool operator !=(PeerId? left, PeerId? right) => !Equals(left, right);

    /// <summary>Reads base58 (<c>12D3KooW…</c>), or a CID in base32 (<c>bafz…</c>), base36, base58 or hex.</summary>
    /// <exception cref="FormatException">The text is neither.</exception>
    public static PeerId Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return TryParse(text, out var id)
            ? id
            : throw new FormatException(
                $"\"{PeerText.Escape(text)}\" is not a libp2p peer id. Give base58 (12D3KooW..., Qm...) or a CID (bafz...).");
    }

    /// <summary>Reads what <see cref="Parse"/> reads, and returns false for anything else.</summary>
    public static bool TryParse([NotNullWhen(true)] string? text, [NotNullWhen(true)] out PeerId? id)
    {
        var multihash = text switch
        {
            null or { Length: 0 or > MaxTextLength } => null,
            ['1', ..] or ['Q', 'm', ..] => Multibase.FromBase58(text),
            _ => Multibase.Decode(text) is [CidVersion, KeyCodec, .. var rest] ? rest : null,
        };
        var known = multihash is [Sha256Hash, SHA256.HashSizeInBytes, ..] or [IdentityHash, > 0 and <= MaxInlineKeyLength, ..];
        id = known && multihash!.Length == multihash[1] + 2 ? new PeerId(multihash) : null;
        return id is not null;
    }

    /// <summary>The usual text form, base58.</summary>
    public override string ToString() => Multibase.ToBase58(_multihash);

    /// <summary>The CID text form, which begins <c>bafz</c>.</summary>
    public string ToCid() => "b" + Multibase.ToBase32([CidVersion, KeyCodec, .. _multihash]);

    /// <inheritdoc />
    public bool Equals(PeerId? other) => other is not null && _multihash.AsSpan().SequenceEqual(other._multihash);

    /// <inheritdoc />
    public override bool Equals(object? obj) => Equals(obj as PeerId);

    /// <inheritdoc />
    public override int GetHashCode()
    {
        var hash = default(HashCode);
        hash.AddBytes(_multihash);
        return hash.ToHashCode();
    }

    internal static PeerId FromEncodedKey(ReadOnlySpan<byte> key) => key.Length <= MaxInlineKeyLength
        ? new([IdentityHash, (byte)key.Length, .. key])
        : new([Sha256Hash, SHA256.HashSizeInBytes, .. SHA256.HashData(key)]);
}
