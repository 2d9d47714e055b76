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
        certificate.IssuerName.IsSameName(issuer.SubjectName);

    /// <summary>RFC 5280 compares names without regard to case, extra spaces or the type of string.</summary>
    public static bool IsSameName(this X500DistinguishedName one, X500DistinguishedName other)
    {
        // .NET puts a value with outer spaces in quotes.
        static string Fold(X500DistinguishedName name) => string.Concat(name.Name.Where(c => c is not (' ' or '"')));
        return one.RawData.AsSpan().SequenceEqual(other.RawData)
            || Fold(one).Equals(Fold(other), StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>A certificate that only names itself as its issuer links a CA's new key to its old one, and is no root.</summary>
    public static bool IsSelfSigned(this X509Certificate2 certificate) =>
        certificate.NamesAsIssuer(certificate) && certificate.IsSignedBy(certificate);

    /// <summary>Version 1 has no extensions, so only the operator's trust can make such a root an authority.</summary>
    public static bool IsVersion1Root(this X509Certificate2 certificate) =>
        certificate.Version == 1 && certificate.IsSelfSigned();

    /// <summary>A version 1 root passes, so the caller must know that it is trusted.</summary>
    public static bool MayIssue(this X509Certificate2 certificate) =>
        (certificate.IsAuthority() && certificate.AllowsKeyUsage(X509KeyUsageFlags.KeyCertSign)) || certificate.IsVersion1Root();

    public static bool IsValidAt(this X509Certificate2 certificate, DateTimeOffset now) =>
        certificate.NotBefore.ToUniversalTime() <= now && now <= certificate.NotAfter.ToUniversalTime();

    public static bool HasKeyOf(this X509Certificate2 one, X509Certificate2 other) =>
        one.GetPublicKey().AsSpan().SequenceEqual(other.GetPublicKey());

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
