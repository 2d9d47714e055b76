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
    private readonly NameRules _deny = NameRules.None;

    /// <summary>Copies the authorities. The caller still owns the certificate objects.</summary>
    /// <param name="authorities">
    /// Roots or intermediates. A self-signed certificate that is no authority vouches for itself alone.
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
    /// Names to accept, each exact or a prefix ending in <c>*</c>. Empty accepts any that the authorities issued.
    /// </summary>
    public IReadOnlyList<string> Allow
    {
        get => _allow.Patterns;
        init => _allow = new NameRules(value);
    }

    /// <summary>Names to refuse, in the same form. Deny wins over allow.</summary>
    public IReadOnlyList<string> Deny
    {
        get => _deny.Patterns;
        init => _deny = new NameRules(value);
    }

    /// <summary>Lists of certificates that their issuers have revoked.</summary>
    public IReadOnlyList<RevocationList> RevocationLists { get; init => field = [.. value]; } = [];

    /// <summary>If true, a server's certificate must cover the host dialled. A change applies to new connections only.</summary>
    public bool VerifyHosts { get; init; }

    /// <exception cref="AltsException">The peer is refused.</exception>
    internal TrustedPeer Admit(PeerChain chain, Side role, DateTimeOffset now)
    {
        DateTimeOffset expires;
        try
        {
            expires = PathValidator.Validate(chain, _authorities, RevocationLists, role, now);
        }
        catch (CryptographicException error)
        {
            throw new AltsException(
                CloseCode.BadCertificate, $"The certificate chain is malformed: {PeerText.Escape(error.Message)}");
        }

        if (NameRules.Check(chain.Info.Name, _allow, _deny) is { } refusal)
            throw new AltsException(refusal);
        return new TrustedPeer(chain.Info, chain.Encoded, expires, this);
    }
}
