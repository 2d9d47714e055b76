using System.Security.Cryptography;

namespace AltsActors.Protocols;

/// <summary>.NET's <see cref="MLKem"/>.</summary>
internal sealed class PlatformMlKem : MlKem768
{
    public override MlKemKey GenerateKey() => new Key(MLKem.GenerateKey(MLKemAlgorithm.MLKem768));

    public override bool TryEncapsulate(ReadOnlySpan<byte> encapsulationKey, Span<byte> ciphertext, Span<byte> secret)
    {
        if (encapsulationKey.Length != EncapsulationKeyLength)
            return false;

        try
        {
            using var key = MLKem.ImportEncapsulationKey(MLKemAlgorithm.MLKem768, encapsulationKey);
            key.Encapsulate(ciphertext, secret);
            return true;
        }
        catch (CryptographicException)
        {
            return false;
        }
    }

    private sealed class Key(MLKem key) : MlKemKey
    {
        public override byte[] ExportEncapsulationKey() => key.ExportEncapsulationKey();

        public override void Decapsulate(ReadOnlySpan<byte> ciphertext, Span<byte> secret) => key.Decapsulate(ciphertext, secret);

        public override void Dispose() => key.Dispose();
    }
}
