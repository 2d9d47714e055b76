using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

internal static class CertificateExtensions
{
    public const string ServerAuthOid = "1.3.6.1.5.5.7.3.1";
    public const string ClientAuthOid = "1.3.6.1.5.5.7.3.2";

    /// <summary>
    /// Compares every byte. <see cref="X509Certificate.Equals(X509Certificate)"/> looks at issuer and serial number alone.
    /// </summary>
    public static bool IsSameAs(this X509Certificate2 one, X509Certificate2 other) =>
        one.RawDataMemory.Span.SequenceEqual(other.RawDataMemory.Span);

    /// <summary>Compares names only, and proves nothing.</summary>
    public static bool NamesAsIssuer(this X509Certificate2 certificate, X509Certificate2 issuer) =>
        string.Equals(certificate.Issuer, issuer.Subject, StringComparison.OrdinalIgnoreCase);

    public static bool IsAuthority(this X509Certificate2 certificate) =>
        certificate.Extensions.OfType<X509BasicConstraintsExtension>().Any(constraints => constraints.CertificateAuthority);

    /// <summary>A certificate without the extension is unrestricted.</summary>
    public static bool AllowsKeyUsage(this X509Certificate2 certificate, X509KeyUsageFlags usage) =>
        certificate.Extensions.OfType<X509KeyUsageExtension>().All(extension => extension.KeyUsages.HasFlag(usage));

    /// <summary>A certificate without the extension is unrestricted.</summary>
    public static bool AllowsRole(this X509Certificate2 certificate, Side role) =>
        certificate.Extensions.OfType<X509EnhancedKeyUsageExtension>().All(extension =>
            extension.EnhancedKeyUsages.Cast<System.Security.Cryptography.Oid>().Any(usage =>
                usage.Value == (role == Side.Server ? ServerAuthOid : ClientAuthOid) || usage.Value == "2.5.29.37.0"));
}
