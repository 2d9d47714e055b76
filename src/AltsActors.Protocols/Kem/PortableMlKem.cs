using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Crypto.Generators;
using Org.BouncyCastle.Crypto.Kems;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Security;

namespace AltsActors.Protocols;

/// <summary>BouncyCastle's ML-KEM.</summary>
internal sealed class PortableMlKem : MlKem768
{
    /// <summary>The system's generator. Only test vectors give another.</summary>
    public SecureRandom Random { get; init; } = CryptoServicesRegistrar.GetSecureRandom();

    public override MlKemKey GenerateKey()
    {
        var generator = new MLKemKeyPairGenerator();
        generator.Init(new MLKemKeyGenerationParameters(Random, MLKemParameters.ml_kem_768));
        return new Key((MLKemPrivateKeyParameters)generator.GenerateKeyPair().Private);
    }

    public override bool TryEncapsulate(ReadOnlySpan<byte> encapsulationKey, Span<byte> ciphertext, Span<byte> secret)
    {
        MLKemPublicKeyParameters key;
        try
        {
            key = MLKemPublicKeyParameters.FromEncoding(MLKemParameters.ml_kem_768, encapsulationKey.ToArray());
        }
        catch (ArgumentException)
        {
            return false;
        }

        var encapsulator = new MLKemEncapsulator(MLKemParameters.ml_kem_768);
        encapsulator.Init(new ParametersWithRandom(key, Random));
        encapsulator.Encapsulate(ciphertext, secret);
        return true;
    }

    private sealed class Key(MLKemPrivateKeyParameters key) : MlKemKey
    {
        private readonly MLKemPrivateKeyParameters _key = key;
        private bool _disposed;

        public override byte[] ExportEncapsulationKey() => _key.GetPublicKeyEncoded();

        public override void Decapsulate(ReadOnlySpan<byte> ciphertext, Span<byte> secret)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            var decapsulator = new MLKemDecapsulator(MLKemParameters.ml_kem_768);
            decapsulator.Init(_key);
            decapsulator.Decapsulate(ciphertext, secret);
        }

        public override void Dispose()
        {
            _disposed = true;
            BouncyCastleSecrets.Wipe(_key);
        }
    }
}
