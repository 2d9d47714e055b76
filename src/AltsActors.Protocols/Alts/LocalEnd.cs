using AltsActors.Protocols.Wire;

namespace AltsActors.Protocols;

/// <summary>What this end brings to one embedded handshake.</summary>
internal sealed class LocalEnd(HandshakeContext context, AltsCredentials credentials, Offers offers)
{
    public Side Side => context.Side;

    public string? TargetHost => context.TargetHost;

    public AltsCredentials Credentials => credentials;

    public Offers Offers => offers;

    public NameRules ExpectedServers { get; init; } = NameRules.None;

    public bool RequiresHybrid { get; init; }

    /// <summary>Null only in tests, for an end that skips the ML-KEM fields as version 1.0 does.</summary>
    public MlKem768? Kem { get; init; } = MlKem768.Default;

    /// <summary>Lets a transcript test fix the keys.</summary>
    public Func<NoiseHandshake>? NoiseFactory { get; init; }

    public NoiseHandshake StartNoise() =>
        NoiseFactory?.Invoke() ?? new NoiseHandshake(NoiseSuite.AesGcm, Side, EmbeddedHandshake.Prologue);

    /// <summary>This end's chain, and its signature over the transcript so far.</summary>
    public Proof Prove(AltsIdentity identity, ReadOnlySpan<byte> hash) =>
        IdentityProof.Create(identity, IdentityProof.HandshakeLabel, Side, hash);
}
