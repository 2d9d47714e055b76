using System.Numerics;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.X509;

namespace AltsActors.Protocols;

/// <summary>
/// A certificate revocation list (CRL) whose signature has been checked. It keeps applying after its next-update time.
/// </summary>
public sealed class RevocationList
{
    private readonly HashSet<BigInteger> _serialNumbers;
    private readonly X509Certificate2 _signer;

    /// <summary>Reads a list and checks who signed it.</summary>
    /// <param name="der">The list, DER-encoded.</param>
    /// <param name="issuers">Certificates of authorities, one of which must have signed it.</param>
    /// <exception cref="CredentialException">
    /// The list is malformed, is signed by none of the issuers, or could never apply: a delta or an indirect list, say.
    /// </exception>
    public RevocationList(ReadOnlySpan<byte> der, params IEnumerable<X509Certificate2> issuers)
    {
        ArgumentNullException.ThrowIfNull(issuers);
        X509Crl list;
        X500DistinguishedName name;
        try
        {
            list = new X509Crl(der.ToArray());
            _serialNumbers =
                [.. list.GetRevokedCertificates()?.Select(entry => ToNumber(entry.SerialNumber.ToByteArray())) ?? []];
            Issuer = list.IssuerDN.ToString();
            name = new X500DistinguishedName(list.IssuerDN.GetEncoded());
            ThisUpdate = DateTime.SpecifyKind(list.ThisUpdate, DateTimeKind.Utc);
            NextUpdate = list.NextUpdate is { } next ? DateTime.SpecifyKind(next, DateTimeKind.Utc) : null;
            if (list.GetExtensionValue(X509Extensions.CrlNumber) is { } number)
                Number = ToNumber(DerInteger.GetInstance(number.GetOctets()).Value.ToByteArray());
            RefuseOtherKinds(list);
        }
        catch (Exception error) when (error is not (CredentialException or OutOfMemoryException))
        {
            throw new CredentialException("The revocation list is malformed. Supply a CRL as its CA wrote it.", error);
        }

        _signer = X509CertificateLoader.LoadCertificate(FindSigner(list, name, [.. issuers]).RawData);
    }

    /// <summary>The issuer's distinguished name.</summary>
    public string Issuer { get; }

    /// <summary>When the list was made.</summary>
    public DateTimeOffset ThisUpdate { get; }

    /// <summary>When the issuer meant to replace it, if it said.</summary>
    public DateTimeOffset? NextUpdate { get; }

    /// <summary>How many certificates it revokes.</summary>
    public int Count => _serialNumbers.Count;

    /// <summary>The issuer's running number, if it gave one.</summary>
    internal BigInteger? Number { get; }

    internal bool IsOlderThan(RevocationList other) =>
        Number is { } mine && other.Number is { } theirs && mine != theirs ? mine < theirs : ThisUpdate < other.ThisUpdate;

    internal bool HasSigner(X509Certificate2 issuer) => _signer.HasKeyOf(issuer) && HasNameOf(issuer);

    internal bool HasSameSignerAs(RevocationList other) => HasSigner(other._signer);

    internal bool IsOfAnotherRoot(X509Certificate2[] authorities) => !authorities.Any(HasSigner) && _signer.IsSelfSigned();

    /// <summary>
    /// A CA is its name, and may sign lists with another key than certificates: its old or its new one, or one kept for
    /// lists. So the signer is on the path, or is certified by an issuer on it.
    /// </summary>
    /// <param name="certificate">A certificate of a validated path.</param>
    /// <param name="above">The rest of that path, from its issuer up.</param>
    internal bool Revokes(X509Certificate2 certificate, X509Certificate2[] above) =>
        _serialNumbers.Contains(ToNumber(certificate.SerialNumberBytes.Span)) && HasNameOf(above[0])
        && above.Any(issuer => HasSigner(issuer) || (_signer.NamesAsIssuer(issuer) && _signer.IsSignedBy(issuer)));

    private static void RefuseOtherKinds(X509Crl list)
    {
        var scope = IssuingDistributionPoint.GetInstance(
            list.GetExtensionValue(X509Extensions.IssuingDistributionPoint)?.GetOctets());
        var namesOtherIssuers = list.GetRevokedCertificates()?.Any(
            entry => entry.GetExtensionValue(X509Extensions.CertificateIssuer) is not null);
        var kind = list.GetExtensionValue(X509Extensions.DeltaCrlIndicator) is not null ? "a delta list"
            : scope is { IsIndirectCrl: true } || namesOtherIssuers is true ? "an indirect list, for other issuers' certificates"
            : scope is { OnlyContainsAttributeCerts: true } ? "for attribute certificates only"
            : null;
        if (kind is not null)
            throw new CredentialException($"The revocation list is {kind}. Supply the issuer's own full list.");
    }

    private static X509Certificate2 FindSigner(X509Crl list, X500DistinguishedName name, X509Certificate2[] known)
    {
        var which = $"The revocation list of {PeerText.Quote(list.IssuerDN.ToString())}";
        var namesakes = Array.FindAll(known, one => one.SubjectName.IsSameName(name));
        var signer = namesakes.OrderByDescending(one => one.MayIssue()).FirstOrDefault(
            one => one.AllowsKeyUsage(X509KeyUsageFlags.CrlSign) && IssuerSignature.IsValid(one, list.Verify))
            ?? throw new CredentialException(
                $"{which} is not signed by a known authority of that name that may sign such lists. "
                + "Supply the list unchanged, with the certificate of its issuer.");

        var authorities = Array.FindAll(known, one => one.MayIssue());
        return signer.MayIssue() || (namesakes.Any(one => one.MayIssue()) && authorities.Any(signer.IsSignedBy))
            ? signer
            : throw new CredentialException(
                $"{which} is signed by a separate key that issues no certificates, and that is not certified for a known CA of "
                + "that name. Supply the CA's own list, or add the CA's certificate to the list's file.");
    }

    private bool HasNameOf(X509Certificate2 issuer) => _signer.SubjectName.IsSameName(issuer.SubjectName);

    private static BigInteger ToNumber(ReadOnlySpan<byte> serialNumber) =>
        new(serialNumber, isUnsigned: false, isBigEndian: true);
}
