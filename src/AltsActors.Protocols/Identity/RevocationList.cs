using System.Numerics;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.X509;

namespace AltsActors.Protocols;

/// <summary>
/// A certificate revocation list (CRL) whose signature has been checked. It keeps applying after its next-update time.
/// </summary>
public sealed class RevocationList
{
    private readonly HashSet<BigInteger> _serialNumbers;
    private readonly byte[] _signerKey;

    /// <summary>Reads a list and checks who signed it.</summary>
    /// <param name="der">The list, DER-encoded.</param>
    /// <param name="issuers">Certificates of authorities, one of which must have signed it.</param>
    /// <exception cref="CredentialException">The list is malformed, a delta, or signed by none of the issuers.</exception>
    public RevocationList(ReadOnlySpan<byte> der, params IEnumerable<X509Certificate2> issuers)
    {
        ArgumentNullException.ThrowIfNull(issuers);
        X509Crl list;
        try
        {
            list = new X509Crl(der.ToArray());
            _serialNumbers =
                [.. list.GetRevokedCertificates()?.Select(entry => ToNumber(entry.SerialNumber.ToByteArray())) ?? []];
            Issuer = list.IssuerDN.ToString();
            ThisUpdate = DateTime.SpecifyKind(list.ThisUpdate, DateTimeKind.Utc);
            NextUpdate = list.NextUpdate is { } next ? DateTime.SpecifyKind(next, DateTimeKind.Utc) : null;
            if (list.GetExtensionValue(Org.BouncyCastle.Asn1.X509.X509Extensions.CrlNumber) is { } number)
                Number = ToNumber(Org.BouncyCastle.Asn1.DerInteger.GetInstance(number.GetOctets()).Value.ToByteArray());
            if (list.GetExtensionValue(Org.BouncyCastle.Asn1.X509.X509Extensions.DeltaCrlIndicator) is not null)
                throw new CredentialException("The revocation list is a delta list. Supply the issuer's full list.");
        }
        catch (Exception error) when (error is not (CredentialException or OutOfMemoryException))
        {
            throw new CredentialException("The revocation list is malformed. Supply a CRL as its authority wrote it.", error);
        }

        var signer = issuers.FirstOrDefault(
            issuer => issuer.AllowsKeyUsage(X509KeyUsageFlags.CrlSign) && IssuerSignature.IsValid(issuer, list.Verify));
        _signerKey = signer?.GetPublicKey() ?? throw new CredentialException(
            $"The revocation list of {PeerText.Quote(Issuer)} is not signed by a known authority that may sign such lists. "
            + "Supply the list unchanged, with the certificate of its issuer.");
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

    internal bool HasSigner(X509Certificate2 issuer) => _signerKey.AsSpan().SequenceEqual(issuer.GetPublicKey());

    internal bool HasSameSignerAs(RevocationList other) => _signerKey.AsSpan().SequenceEqual(other._signerKey);

    internal bool Revokes(X509Certificate2 certificate, X509Certificate2 issuer) =>
        _serialNumbers.Contains(ToNumber(certificate.SerialNumberBytes.Span)) && HasSigner(issuer);

    private static BigInteger ToNumber(ReadOnlySpan<byte> serialNumber) =>
        new(serialNumber, isUnsigned: false, isBigEndian: true);
}
