using AltsActors.Protocols;
using Google.Protobuf;

namespace AltsActors.Libp2p;

/// <summary>The handshake payload, which ties a Noise static key to an identity key and offers muxers.</summary>
internal static class IdentityExchange
{
    public const int MaxMuxers = 100;

    public static byte[] Prove(Libp2pIdentity identity, ReadOnlySpan<byte> staticKey, IReadOnlyList<string> muxers) =>
        new IdentityPayload
        {
            IdentityKey = ByteString.CopyFrom(identity.PublicKey.Span),
            IdentitySignature = ByteString.CopyFrom(identity.Sign(SignedText(staticKey))),
            Extensions = muxers.Count == 0 ? null : new PayloadExtensions { StreamMuxers = { muxers } },
        }.ToByteArray();

    /// <param name="payload">The peer's decrypted payload.</param>
    /// <param name="staticKey">The static key that this handshake decrypted.</param>
    public static Libp2pPeer Verify(ReadOnlySpan<byte> payload, ReadOnlySpan<byte> staticKey)
    {
        var proof = Parse(payload);
        using var key = ReadKey(proof);
        var publicKey = key.EncodePublic();
        var id = PeerId.FromEncodedKey(publicKey);
        if (!key.Verify(SignedText(staticKey), proof.IdentitySignature.Span))
        {
            var detail = $"The peer claims to be {id}, but its signature is wrong.";
            throw new AltsException(new CloseReason(CloseCode.BadSignature, detail) { Remedy = "Treat it as an impostor." });
        }

        return new Libp2pPeer
        {
            Name = id.ToString(),
            PeerId = id,
            KeyType = key.Type,
            PublicKey = publicKey,

            // go-libp2p, too, takes an overlong list for none.
            StreamMuxers = proof.Extensions?.StreamMuxers is { Count: <= MaxMuxers } offered ? [.. offered] : [],
        };
    }

    private static byte[] SignedText(ReadOnlySpan<byte> staticKey) => [.. "noise-libp2p-static-key:"u8, .. staticKey];

    private static IdentityPayload Parse(ReadOnlySpan<byte> payload)
    {
        try
        {
            return IdentityPayload.Parser.ParseFrom(payload);
        }
        catch (InvalidProtocolBufferException)
        {
            throw Unusable(CloseCode.BadHandshake, "The peer's identity payload is not well-formed protobuf.");
        }
    }

    private static IdentityKey ReadKey(IdentityPayload proof)
    {
        if (!proof.HasIdentityKey)
            throw Unusable(CloseCode.BadHandshake, "The peer sent no identity key.");

        try
        {
            return IdentityKey.DecodePublic(proof.IdentityKey.Span);
        }
        catch (FormatException error)
        {
            throw Unusable(CloseCode.UnsupportedKey, $"The peer's identity key is unusable. {error.Message}");
        }
    }

    private static AltsException Unusable(CloseCode code, string detail) => new(new CloseReason(code, detail)
    {
        Remedy = "The peer needs a libp2p identity: Ed25519, secp256k1, ECDSA on a NIST curve, or RSA of 2048 to 8192 bits.",
    });
}
