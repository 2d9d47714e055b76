using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X509;

namespace AltsActors.Protocols;

/// <summary>
/// Reads a certificate's names. BouncyCastle decodes them, because .NET gives no access to URIs or e-mail addresses.
/// </summary>
internal static class CertificateNames
{
    private const string AlternativeNamesOid = "2.5.29.17";
    private const string CommonNameOid = "2.5.4.3";
    private static readonly int[] KindsByRank =
        [GeneralName.UniformResourceIdentifier, GeneralName.Rfc822Name, GeneralName.DnsName];

    /// <summary>The kind is a <see cref="GeneralName"/> tag, or null for a common name.</summary>
    public static (string Name, int? Kind, IReadOnlyList<string> AlternativeNames) Read(X509Certificate2 certificate)
    {
        var names = ReadAlternatives(certificate);
        var best = KindsByRank.SelectMany(kind => names.Where(entry => entry.Kind == kind)).FirstOrDefault();
        var name = best.Text ?? CommonName(certificate);
        return (name, best.Text is null ? null : best.Kind, [.. names.Select(entry => entry.Text)]);
    }

    /// <summary>
    /// The one kind that may carry this text. Rules see only text, while name constraints bind each kind apart.
    /// </summary>
    public static int KindByForm(string name) =>
        name.Contains(':', StringComparison.Ordinal) ? GeneralName.UniformResourceIdentifier
        : name.Contains('@', StringComparison.Ordinal) ? GeneralName.Rfc822Name
        : GeneralName.DnsName;

    /// <summary>Every common name, even one that shares its part of the subject with other attributes.</summary>
    public static IEnumerable<string> CommonNames(X500DistinguishedName subject)
    {
        try
        {
            return X509Name.GetInstance(subject.RawData).GetValueList(X509Name.CN);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new CryptographicException("The subject is malformed.", error);
        }
    }

    public static bool IsUsable(string name) =>
        !string.IsNullOrWhiteSpace(name) && name.Length <= 2048 && !name.Any(char.IsControl);

    private static List<(int Kind, string Text)> ReadAlternatives(X509Certificate2 certificate)
    {
        List<(int, string)> names = [];
        try
        {
            if (certificate.Extensions.SingleOrDefault(one => one.Oid?.Value == AlternativeNamesOid) is not { } extension)
                return names;

            // .NET matches the hosts, and its decoder is the stricter one. Only what both accept can be read in one way.
            _ = new X509SubjectAlternativeNameExtension(extension.RawData).EnumerateDnsNames();
            foreach (var name in GeneralNames.GetInstance(extension.RawData).GetNames())
            {
                if (KindsByRank.Contains(name.TagNo))
                    names.Add((name.TagNo, DerIA5String.GetInstance(name.Name).GetString()));
                else if (name.TagNo == GeneralName.IPAddress)
                    names.Add((name.TagNo, new IPAddress(Asn1OctetString.GetInstance(name.Name).GetOctets()).ToString()));
            }

            return names;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // BouncyCastle reports bad DER through many exception types.
            throw new CryptographicException("The subject alternative names are malformed.", error);
        }
    }

    private static string CommonName(X509Certificate2 certificate) => certificate.SubjectName
        .EnumerateRelativeDistinguishedNames()
        .FirstOrDefault(part => !part.HasMultipleElements && part.GetSingleElementType().Value == CommonNameOid)
        ?.GetSingleElementValue() ?? "";
}
