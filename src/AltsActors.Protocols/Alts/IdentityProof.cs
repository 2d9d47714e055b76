using AltsActors.Protocols.Wire;
using Google.Protobuf;

namespace AltsActors.Protocols;

/// <summary>A certificate chain with a signature that ties it to one handshake, one role and one purpose.</summary>
internal static class IdentityProof
{
    public static ReadOnlySpan<byte> HandshakeLabel => "AltsActors handshake v1 signature\0"u8;

    public static ReadOnlySpan<byte> RenewalLabel => "AltsActors handshake v1 renewal\0"u8;

    public static Proof Create(AltsIdentity identity, ReadOnlySpan<byte> label, Side signer, ReadOnlySpan<byte> hash) => new()
    {
        Certificates = { identity.Chain.Select(der => UnsafeByteOperations.UnsafeWrap(der)) },
        Signature = UnsafeByteOperations.UnsafeWrap(identity.Sign(SignedBytes(label, signer, hash))),
    };

    /// <summary>Checks that the peer holds the key of the chain. Whether to trust the chain is a separate question.</summary>
    public static PeerChain Verify(Proof? proof, ReadOnlySpan<byte> label, Side signer, ReadOnlySpan<byte> hash)
    {
        var chain = PeerChain.Parse([.. proof?.Certificates.Select(der => der.Memory) ?? []]);
        try
        {
            if (SignatureKey.Verify(chain.Leaf, SignedBytes(label, signer, hash), proof!.Signature.Span))
                return chain;

            throw new AltsException(
                CloseCode.BadSignature,
                $"The {signer.Word()} showed the certificate of {PeerText.Quote(chain.Info.Name)}, but its signature "
                + "is not by that certificate's key for this handshake.");
        }
        catch
        {
            chain.Dispose();
            throw;
        }
    }

    public static byte[] SignedBytes(ReadOnlySpan<byte> label, Side signer, ReadOnlySpan<byte> hash) =>
        [.. label, .. signer == Side.Client ? "client\0"u8 : "server\0"u8, .. hash];
}
