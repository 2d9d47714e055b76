using System.Security.Cryptography;

namespace AltsActors.Protocols;

/// <summary>ML-KEM-768 of FIPS 203, from either of two libraries.</summary>
internal abstract class MlKem768
{
    public const int EncapsulationKeyLength = 1184;
    public const int CiphertextLength = 1088;
    public const int SecretLength = 32;

    /// <summary>The platform's where it has one, as OpenSSL does from 3.5.</summary>
    public static MlKem768 Default { get; } = MLKem.IsSupported ? new PlatformMlKem() : new PortableMlKem();

    public abstract MlKemKey GenerateKey();

    /// <summary>Makes a fresh secret and its ciphertext. False if the key fails FIPS 203's check of length and range.</summary>
    public abstract bool TryEncapsulate(ReadOnlySpan<byte> encapsulationKey, Span<byte> ciphertext, Span<byte> secret);
}

/// <summary>A decapsulation key, for one handshake. Disposing wipes it.</summary>
internal abstract class MlKemKey : IDisposable
{
    public abstract byte[] ExportEncapsulationKey();

    /// <summary>Any ciphertext of the right length gives a secret: a wrong one gives a secret that nobody else knows.</summary>
    public abstract void Decapsulate(ReadOnlySpan<byte> ciphertext, Span<byte> secret);

    public abstract void Dispose();
}
