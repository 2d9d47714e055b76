using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

/// <summary>
/// Whom one end accepts. Trust comes from these authorities alone, never from the system's roots, and checking fetches
/// nothing from the network. Immutable and thread-safe.
/// </summary>
public sealed class AltsTrust
{
    private readonly X509Certificate2[] _authorities;
    private readonly NameRules _allow = NameRules.None;
    private readonly DenyRules _deny = DenyRules.None;

    /// <summary>Copies the authorities. The caller still owns the certificate objects.</summary>
    /// <param name="authorities">
    /// Roots or intermediates. A self-signed certificate that is no authority vouches for itself alone, unless it is of
    /// version 1, which cannot say.
    /// </param>
    /// <exception cref="CredentialException">There is none, or one is neither an authority nor self-signed.</exception>
    public AltsTrust(params IEnumerable<X509Certificate2> authorities)
    {
        ArgumentNullException.ThrowIfNull(authorities);
        _authorities = [.. authorities.Select(authority => X509CertificateLoader.LoadCertificate(authority.RawDataMemory.Span))];
        if (_authorities.Length == 0)
        {
            throw new CredentialException(
                "No authority is trusted. Supply the certificate of the authority that issues your identities.");
        }

        if (Array.Find(_authorities, authority => !authority.IsAuthority() && !authority.NamesAsIssuer(authority)) is { } leaf)
        {
            throw new CredentialException(
                $"{PeerText.Quote(leaf.Subject)} is not an authority. "
                + $"Trust the certificate of its issuer, {PeerText.Quote(leaf.Issuer)}.");
        }

        Authorities = [.. _authorities.Select(authority => new CertificateInfo(authority))];
    }

    /// <summary>The trusted authorities.</summary>
    public IReadOnlyList<CertificateInfo> Authorities { get; }

    /// <summary>
    /// Names to accept, each exact or a prefix ending in <c>*</c>. Empty accepts any that the authorities issued. Only
    /// <see cref="CertificateInfo.Name"/> is matched, and its case counts unless it is a DNS name.
    /// </summary>
    public IReadOnlyList<string> Allow
    {
        get => _allow.Patterns;
        init => _allow = new NameRules(value);
    }

    /// <summary>
    /// Names to refuse, where <c>*</c> stands for any text. Every alternative name and common name is matched, in any case.
    /// An entry that holds a list denies each name in it. Deny wins over allow.
    /// </summary>
    public IReadOnlyList<string> Deny
    {
        get => _deny.Entries;
        init => _deny = new DenyRules(value);
    }

    /// <summary>Lists of certificates that their issuers have revoked.</summary>
    public IReadOnlyList<RevocationList> RevocationLists { get; init => field = [.. value]; } = [];

    /// <summary>If true, a server's certificate must cover the host dialled. A change applies to new connections only.</summary>
    public bool VerifyHosts { get; init; }

    /// <summary>Whatever here may not do what the operator thinks.</summary>
    internal IReadOnlyList<string> Warnings =>
    [
        .. _deny.Warnings,
        .. _allow.Warnings,
        .. _authorities.Where(authority => authority.IsVersion1Root()).Select(root =>
            $"The trusted certificate {PeerText.Quote(root.Subject)} is of X.509 version 1, so it counts as a CA that can issue "
            + "any name. Reissue it with basicConstraints to say whether it is one."),
        .. RevocationLists.Where(list => list.IsOfAnotherRoot(_authorities)).Select(list =>
            $"The revocation list of {PeerText.Quote(list.Issuer)} revokes nobody here: it is signed by a root that is not "
            + "trusted. Supply the list of the CA that issues your certificates."),
    ];

    /// <exception cref="AltsException">The peer is refused.</exception>
    internal TrustedPeer Admit(PeerChain chain, Side role, DateTimeOffset now)
    {
        try
        {
            var expires = PathValidator.Validate(chain, _authorities, RevocationLists, role, now);
            return NameRules.Check(chain.Info.Name, chain.Info, _allow, _deny) is { } refusal
                ? throw new AltsException(refusal)
                : new TrustedPeer(chain.Info, chain.Encoded, expires, this);
        }
        catch (CryptographicException error)
        {
            throw new AltsException(
                CloseCode.BadCertificate, $"The certificate chain is malformed: {PeerText.Escape(error.Message)}");
        }
    }
}
