namespace AltsActors.Protocols;

/// <summary>The Noise protocols that <see cref="NoiseHandshake"/> speaks.</summary>
public enum NoiseSuite
{
    /// <summary><c>Noise_XX_25519_AESGCM_SHA256</c>.</summary>
    AesGcm,

    /// <summary><c>Noise_XX_25519_ChaChaPoly_SHA256</c>.</summary>
    ChaChaPoly,
}
