using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1.X509;

namespace AltsActors.Protocols;

/// <summary>
/// The peer chooses the keys of a chain, and its links are verified before it is known to be trusted. So no key may
/// make a verification cost more than an ordinary one does.
/// </summary>
internal static class KeyCost
{
    public const string RsaPssOid = "1.2.840.113549.1.1.10";
    private const string Ed25519Oid = "1.3.101.112";
    private const string Ed448Oid = "1.3.101.113";
    private const int MaxExponentBits = 32;
    private const byte ObjectIdentifierTag = 0x06;

    /// <summary>What is wrong with the certificate's key, or null.</summary>
    public static string? Fault(X509Certificate2 certificate) => certificate.GetKeyAlgorithm() switch
    {
        SignatureKey.EcOid => certificate.GetKeyAlgorithmParameters() is [ObjectIdentifierTag, ..]
            ? null
            : "an elliptic-curve key that is not on a named curve",
        SignatureKey.RsaOid or RsaPssOid => RsaFault(certificate),
        Ed25519Oid or Ed448Oid => null,
        var other => SignatureKey.Describe(other),
    };

    private static string? RsaFault(X509Certificate2 certificate)
    {
        RsaPublicKeyStructure key;
        try
        {
            key = RsaPublicKeyStructure.GetInstance(certificate.GetPublicKey());
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // BouncyCastle reports bad DER through many exception types.
            return "a malformed RSA key";
        }

        return key.Modulus.BitLength > SignatureKey.MaxRsaBits ? $"an RSA key of {key.Modulus.BitLength} bits"
            : key.PublicExponent.BitLength > MaxExponentBits ? $"an RSA exponent of more than {MaxExponentBits} bits"
            : null;
    }
}
