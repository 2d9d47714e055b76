using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

/// <summary>The certificates that a peer sent: parsed within fixed limits, and not yet trusted.</summary>
internal sealed class PeerChain : IDisposable
{
    public const int MaxCertificates = 8;
    public const int MaxBytes = 32 * 1024;

    private readonly List<X509Certificate2> _certificates;

    private PeerChain(List<X509Certificate2> certificates, CertificateInfo info) => (_certificates, Info) = (certificates, info);

    public X509Certificate2 Leaf => _certificates[0];

    public IEnumerable<X509Certificate2> Intermediates => _certificates.Skip(1);

    public CertificateInfo Info { get; }

    public ReadOnlyMemory<byte>[] Encoded => [.. _certificates.Select(certificate => certificate.RawDataMemory)];

    public static PeerChain Parse(ReadOnlyMemory<byte>[] encoded)
    {
        var bytes = encoded.Sum(der => der.Length);
        if (encoded.Length > MaxCertificates || bytes > MaxBytes)
        {
            throw new AltsException(
                CloseCode.ChainTooLong,
                $"The chain has {encoded.Length} certificates and {bytes} bytes; "
                + $"the limits are {MaxCertificates} and {MaxBytes}.");
        }

        if (encoded.Length == 0)
            throw new AltsException(CloseCode.BadCertificate, "No certificate was sent.");

        List<X509Certificate2> certificates = [];
        try
        {
            foreach (var der in encoded)
            {
                certificates.Add(X509CertificateLoader.LoadCertificate(der.Span));

                // The loader also takes PEM and trailing bytes. One certificate must have one encoding.
                if (!certificates[^1].RawDataMemory.Span.SequenceEqual(der.Span))
                    throw new CryptographicException("It is not plain DER.");
                if (KeyCost.Fault(certificates[^1]) is { } key)
                    throw new AltsException(CloseCode.UnsupportedKey, $"A certificate of the chain has {key}.");
            }

            var info = new CertificateInfo(certificates[0]);
            if (info.Name.Length == 0)
            {
                var addresses = info.AlternativeNames.Count > 0 ? $", only {PeerText.List(info.AlternativeNames)}" : "";
                throw new AltsException(CloseCode.BadCertificate, $"The certificate has no name{addresses}.");
            }

            var posing = info.NameKind is { } kind && kind != CertificateNames.KindByForm(info.Name);
            var fault = !CertificateNames.IsUsable(info.Name) ? "is blank, too long or holds control characters"
                : posing ? "has the form of another kind of name"
                : null;
            return fault is null
                ? new PeerChain(certificates, info)
                : throw new AltsException(
                    CloseCode.BadCertificate, $"The certificate's name, {PeerText.Quote(info.Name)}, {fault}.");
        }
        catch (Exception error)
        {
            certificates.ForEach(certificate => certificate.Dispose());
            if (error is not (CryptographicException or ArgumentException))
                throw;
            throw new AltsException(CloseCode.BadCertificate, $"A certificate is unusable: {PeerText.Escape(error.Message)}");
        }
    }

    public void Dispose() => _certificates.ForEach(certificate => certificate.Dispose());
}

/// <summary>A chain that the trust settings accepted, and when the first certificate on its path expires.</summary>
internal sealed record TrustedPeer(
    CertificateInfo Info, ReadOnlyMemory<byte>[] Chain, DateTimeOffset Expires, AltsTrust AdmittedBy);
