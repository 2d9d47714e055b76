using AltsActors.Protocols.Wire;

namespace AltsActors.Protocols;

/// <summary>
/// Proof that the peer holds the key of a certificate chain, on this connection. Whether to trust the chain is a separate
/// question.
/// </summary>
internal sealed class ProvenChain : IDisposable
{
    private ProvenChain(PeerChain chain) => Chain = chain;

    public PeerChain Chain { get; }

    public static ProvenChain Verify(Proof? proof, ReadOnlySpan<byte> label, Side signer, ReadOnlySpan<byte> hash)
    {
        var chain = PeerChain.Parse([.. proof?.Certificates.Select(der => der.Memory) ?? []]);
        try
        {
            if (SignatureKey.Verify(chain.Leaf, IdentityProof.SignedBytes(label, signer, hash), proof!.Signature.Span))
                return new ProvenChain(chain);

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

    public void Dispose() => Chain.Dispose();
}
