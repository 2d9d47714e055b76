using System.Security.Cryptography;
using AltsActors.Protocols.Wire;
using Google.Protobuf;

namespace AltsActors.Protocols;

/// <summary>
/// Proof of a key exchange that this end allows: hybrid, with the ML-KEM secret, or classical, because the peer skipped the
/// ML-KEM fields. Those are under the transcript, so only the peer itself can have left them out.
/// </summary>
internal sealed class KeyExchange : IDisposable
{
    public const string ClassicalName = "X25519";
    public const string HybridName = "X25519+ML-KEM-768";

    /// <summary>The peer attribute in which a handshaker service gives the name.</summary>
    public const string Attribute = "key_exchange";

    private const int ConfirmationLength = 32;

    private readonly byte[] _kemSecret;

    private KeyExchange(bool hybrid) => _kemSecret = hybrid ? GC.AllocateArray<byte>(MlKem768.SecretLength, pinned: true) : [];

    public bool IsHybrid => _kemSecret.Length > 0;

    public string Name => IsHybrid ? HybridName : ClassicalName;

    /// <summary>Empty for the classical exchange.</summary>
    public ReadOnlySpan<byte> KemSecret => _kemSecret;

    /// <summary>The client's half: encapsulates a secret to the key in the server's <c>Hello</c>.</summary>
    public static (KeyExchange Exchange, KemAnswer? Answer) Encapsulate(
        ByteString encapsulationKey, VerifiedServer server, LocalEnd local, HandshakeSecrets secrets)
    {
        if (local.Kem is not { } kem || encapsulationKey.IsEmpty)
            return (Classical(server.Peer, local), null);

        var exchange = secrets.Own(new KeyExchange(hybrid: true));
        var ciphertext = new byte[MlKem768.CiphertextLength];
        if (!kem.TryEncapsulate(encapsulationKey.Span, ciphertext, exchange._kemSecret))
            throw Malformed(server.Peer, $"key of {encapsulationKey.Length} bytes that is not valid");

        return (exchange, new KemAnswer
        {
            Ciphertext = UnsafeByteOperations.UnsafeWrap(ciphertext),
            Confirmation = UnsafeByteOperations.UnsafeWrap(exchange.Confirmation()),
        });
    }

    /// <summary>The server's half: recovers the secret from the answer in the client's <c>Hello</c>.</summary>
    public static KeyExchange Decapsulate(
        KemAnswer? answer, MlKemKey? offered, VerifiedClient client, LocalEnd local, HandshakeSecrets secrets)
    {
        if (offered is null || answer is null)
            return Classical(client.Peer, local);

        if (answer.Ciphertext.Length != MlKem768.CiphertextLength)
            throw Malformed(client.Peer, $"ciphertext of {answer.Ciphertext.Length} bytes, not {MlKem768.CiphertextLength}");

        var exchange = secrets.Own(new KeyExchange(hybrid: true));
        offered.Decapsulate(answer.Ciphertext.Span, exchange._kemSecret);

        // ML-KEM rejects a bad ciphertext silently. Unconfirmed, both ends would report a connection with different keys.
        return CryptographicOperations.FixedTimeEquals(exchange.Confirmation(), answer.Confirmation.Span)
            ? exchange
            : throw Malformed(client.Peer, "ciphertext that does not give the secret that it confirmed");
    }

    public void Dispose() => CryptographicOperations.ZeroMemory(_kemSecret);

    private static KeyExchange Classical(TrustedPeer peer, LocalEnd local) => local.RequiresHybrid
        ? throw new AltsException(
            CloseCode.HybridRequired,
            $"The {local.Side.Other().Word()} {PeerText.Quote(peer.Info.Name)} knows only {ClassicalName}, as version 1.0 does, "
            + $"and this end requires the hybrid key exchange, {HybridName}.")
        : new KeyExchange(hybrid: false);

    private static AltsException Malformed(TrustedPeer peer, string what) => new(
        new CloseReason(CloseCode.BadHandshake, $"The peer {PeerText.Quote(peer.Info.Name)} sent an ML-KEM-768 {what}.")
            .WithRemedy("The message was authentic, so look for a fault in the peer's software or hardware."));

    private byte[] Confirmation()
    {
        var confirmation = new byte[ConfirmationLength];
        HKDF.DeriveKey(
            HashAlgorithmName.SHA256, _kemSecret, confirmation, salt: [], "AltsActors handshake v1 hybrid confirmation\0"u8);
        return confirmation;
    }
}
