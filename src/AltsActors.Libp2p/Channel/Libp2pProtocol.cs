using System.Buffers;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>
/// libp2p's Noise channel on TCP: multistream-select for <c>/noise</c>, then <c>Noise_XX_25519_ChaChaPoly_SHA256</c> with
/// signed identities. It gives one byte stream. To talk to a stock node, run it through <c>Libp2pConnection</c>.
/// </summary>
/// <param name="identity">The key that this node proves.</param>
public sealed class Libp2pProtocol(Libp2pIdentity identity) : ConnectionProtocol
{
    internal const int MaxNameLength = 255;

    /// <summary>The key that this node proves.</summary>
    public Libp2pIdentity Identity { get; } = identity ?? throw new ArgumentNullException(nameof(identity));

    /// <summary>The only peer to accept, in either role. When null, any peer that proves a key of its own is accepted.</summary>
    public PeerId? ExpectedPeer { get; init; }

    /// <summary>
    /// The muxers to offer, most wanted first, such as <c>/yamux/1.0.0</c>. If both ends offer some and share none, the
    /// handshake fails. The caller runs the muxer.
    /// </summary>
    /// <exception cref="ArgumentException">There are over 100, or a name is not 1 to 255 visible ASCII characters.</exception>
    public IReadOnlyList<string> StreamMuxers
    {
        get;
        init
        {
            ArgumentNullException.ThrowIfNull(value);
            field = value.Count <= IdentityExchange.MaxMuxers && value.All(IsProtocolName)
                ? [.. value]
                : throw new ArgumentException(
                    $"Offer at most {IdentityExchange.MaxMuxers} muxers of 1 to {MaxNameLength} visible ASCII characters.",
                    nameof(value));
        }
    } = [];

    /// <inheritdoc />
    public override string Name => "libp2p";

    /// <summary>Always true: a peer proves the key behind its id. Whether that id is welcome is for the caller to say.</summary>
    public override bool AuthenticatesPeer => true;

    internal ArrayPool<byte> Pool { get; init; } = ArrayPool<byte>.Shared;

    internal TimeProvider Time { get; init; } = TimeProvider.System;

    /// <inheritdoc />
    public override Handshake CreateHandshake(HandshakeContext context)
    {
        ArgumentNullException.ThrowIfNull(context);
        return new Libp2pHandshake(this, context.Side);
    }

    internal static bool IsProtocolName(string? name) =>
        name is { Length: > 0 and <= MaxNameLength } && !name.AsSpan().ContainsAnyExceptInRange('!', '~');
}
