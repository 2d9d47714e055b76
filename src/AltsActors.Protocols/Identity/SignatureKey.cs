using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

/// <summary>The keys that may sign a handshake. The key alone decides the algorithm, so none is negotiated.</summary>
internal static class SignatureKey
{
    public const int MinRsaBits = 2048;
    public const int MaxRsaBits = 8192;
    public const string RsaOid = "1.2.840.113549.1.1.1";
    public const string EcOid = "1.2.840.10045.2.1";

    // The DER object identifiers of the named curves. Explicit curve parameters match none, and are refused.
    private static ReadOnlySpan<byte> P256 => [0x06, 0x08, 0x2A, 0x86, 0x48, 0xCE, 0x3D, 0x03, 0x01, 0x07];

    private static ReadOnlySpan<byte> P384 => [0x06, 0x05, 0x2B, 0x81, 0x04, 0x00, 0x22];

    private static ReadOnlySpan<byte> P521 => [0x06, 0x05, 0x2B, 0x81, 0x04, 0x00, 0x23];

    /// <summary>Opens the public or private key. Null if the private one is asked for and absent.</summary>
    /// <exception cref="AltsException">The key is of an unsupported kind or size.</exception>
    public static AsymmetricAlgorithm? Open(X509Certificate2 certificate, bool privateKey)
    {
        var algorithm = certificate.GetKeyAlgorithm();
        if (algorithm == EcOid)
        {
            var curve = certificate.GetKeyAlgorithmParameters();
            if (!P256.SequenceEqual(curve) && !P384.SequenceEqual(curve) && !P521.SequenceEqual(curve))
                throw Unsupported("an elliptic-curve key that is not on the named curve P-256, P-384 or P-521");

            // The certificate's own accessors give null for a key whose usage is key agreement alone.
            return privateKey ? certificate.GetECDsaPrivateKey() : certificate.PublicKey.GetECDsaPublicKey();
        }

        if (algorithm != RsaOid)
            throw Unsupported(Describe(algorithm));

        var rsa = privateKey ? certificate.GetRSAPrivateKey() : certificate.GetRSAPublicKey();
        if (rsa is not { KeySize: var bits and (< MinRsaBits or > MaxRsaBits) })
            return rsa;
        rsa.Dispose();
        throw Unsupported($"an RSA key of {bits} bits");
    }

    /// <summary>A copy of the certificate with its private key.</summary>
    public static X509Certificate2 Attach(X509Certificate2 certificate, AsymmetricAlgorithm key) =>
        key is ECDsa ecdsa ? certificate.CopyWithPrivateKey(ecdsa) : certificate.CopyWithPrivateKey((RSA)key);

    public static byte[] Sign(AsymmetricAlgorithm key, ReadOnlySpan<byte> data) => key is ECDsa ecdsa
        ? ecdsa.SignData(data, HashFor(key))
        : ((RSA)key).SignData(data, HashFor(key), RSASignaturePadding.Pss);

    public static bool Verify(X509Certificate2 certificate, ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature)
    {
        try
        {
            using var key = Open(certificate, privateKey: false)!;
            return key is ECDsa ecdsa
                ? ecdsa.VerifyData(data, signature, HashFor(key))
                : ((RSA)key).VerifyData(data, signature, HashFor(key), RSASignaturePadding.Pss);
        }
        catch (CryptographicException)
        {
            throw new AltsException(CloseCode.BadCertificate, "The certificate's public key is malformed.");
        }
    }

    public static HashAlgorithmName HashFor(AsymmetricAlgorithm key) => key switch
    {
        ECDsa { KeySize: 384 } => HashAlgorithmName.SHA384,
        ECDsa { KeySize: 521 } => HashAlgorithmName.SHA512,
        _ => HashAlgorithmName.SHA256,
    };

    public static string Describe(string keyOid) => $"a key of type {PeerText.Escape(new Oid(keyOid).FriendlyName ?? keyOid)}";

    private static AltsException Unsupported(string what) => new(CloseCode.UnsupportedKey, $"The certificate has {what}.");
}
