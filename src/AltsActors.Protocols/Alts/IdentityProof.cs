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

    public static byte[] SignedBytes(ReadOnlySpan<byte> label, Side signer, ReadOnlySpan<byte> hash) =>
        [.. label, .. signer == Side.Client ? "client\0"u8 : "server\0"u8, .. hash];
}
