using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Crypto;
using BouncyCertificate = Org.BouncyCastle.X509.X509Certificate;

namespace AltsActors.Protocols;

/// <summary>Checks single signatures on certificates and revocation lists, which .NET offers no call for.</summary>
internal static class IssuerSignature
{
    public static bool IsSignedBy(this X509Certificate2 certificate, X509Certificate2 issuer) =>
        IsValid(issuer, key => new BouncyCertificate(certificate.RawData).Verify(key));

    /// <param name="issuer">Whose key to try.</param>
    /// <param name="verify">Throws unless the key made the signature.</param>
    public static bool IsValid(X509Certificate2 issuer, Action<AsymmetricKeyParameter> verify)
    {
        try
        {
            verify(new BouncyCertificate(issuer.RawData).GetPublicKey());
            return true;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // A wrong key, a key of another type and bad DER each throw something different.
            return false;
        }
    }
}
