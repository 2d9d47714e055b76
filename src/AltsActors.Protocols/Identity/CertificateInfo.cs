using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

/// <summary>The facts of a certificate. It holds no native handle, so it needs no disposing and may be kept.</summary>
public sealed class CertificateInfo
{
    private readonly X500DistinguishedName _subject;

    /// <summary>Reads a certificate.</summary>
    /// <exception cref="CryptographicException">The certificate is malformed.</exception>
    public CertificateInfo(X509Certificate2 certificate)
    {
        ArgumentNullException.ThrowIfNull(certificate);
        (Name, NameKind, AlternativeNames) = CertificateNames.Read(certificate);
        _subject = certificate.SubjectName;
        Subject = certificate.Subject;
        Issuer = certificate.Issuer;
        SerialNumber = Convert.ToHexStringLower(certificate.SerialNumberBytes.Span);
        NotBefore = certificate.NotBefore.ToUniversalTime();
        NotAfter = certificate.NotAfter.ToUniversalTime();
        RawData = certificate.RawDataMemory;
    }

    /// <summary>The first URI alternative name, else e-mail address, else DNS name, else the common name, else empty.</summary>
    public string Name { get; }

    /// <summary>Every URI, e-mail address, DNS name and IP address among the subject alternative names.</summary>
    public IReadOnlyList<string> AlternativeNames { get; }

    /// <summary>The subject's distinguished name.</summary>
    public string Subject { get; }

    /// <summary>The issuer's distinguished name.</summary>
    public string Issuer { get; }

    /// <summary>The serial number, in lower-case hex.</summary>
    public string SerialNumber { get; }

    /// <summary>The start of validity.</summary>
    public DateTimeOffset NotBefore { get; }

    /// <summary>The end of validity.</summary>
    public DateTimeOffset NotAfter { get; }

    /// <summary>The DER encoding, for <see cref="X509CertificateLoader.LoadCertificate(ReadOnlySpan{byte})"/>.</summary>
    public ReadOnlyMemory<byte> RawData { get; }

    /// <summary>The SHA-256 of <see cref="RawData"/>, in lower-case hex.</summary>
    public string Fingerprint => Convert.ToHexStringLower(SHA256.HashData(RawData.Span));

    /// <summary>The tag of the alternative name that gave <see cref="Name"/>, or null for a common name.</summary>
    internal int? NameKind { get; }

    /// <summary>The alternative names and the common names.</summary>
    /// <exception cref="CryptographicException">The subject is malformed.</exception>
    internal IEnumerable<string> AllNames => AlternativeNames.Concat(CertificateNames.CommonNames(_subject));

    /// <summary>The name, issuer and expiry, safe to log.</summary>
    public override string ToString() => $"{PeerText.Quote(Name)} from {PeerText.Quote(Issuer)}, valid until {NotAfter:u}";

    /// <summary>Null if a DNS or IP alternative name covers the host. The common name does not count.</summary>
    internal CloseReason? CheckHost(string host)
    {
        var bare = host is ['[', .., ']'] ? host[1..^1] : host;
        if (IPAddress.TryParse(bare, out var address) || Uri.CheckHostName(bare) == UriHostNameType.Dns)
        {
            using var certificate = X509CertificateLoader.LoadCertificate(RawData.Span);
            if (certificate.MatchesHostname(address?.ToString() ?? bare, allowWildcards: true, allowCommonName: false))
                return null;
        }

        return new CloseReason(
            CloseCode.HostMismatch,
            $"The certificate of {PeerText.Quote(Name)} names {PeerText.List(AlternativeNames)}, "
            + $"which does not cover the host {PeerText.Quote(host)}.");
    }
}
