using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

internal enum ExpiryState
{
    Valid,

    /// <summary>Within the warning window; or an expired authority, while this end has another to work with.</summary>
    Expiring,

    /// <summary>Handshakes fail.</summary>
    Expired,
}

/// <summary>How near a certificate is to its end. The message stays the same for as long as the state does.</summary>
internal sealed record CredentialExpiry(ExpiryState State, DateTimeOffset NotAfter, string Message)
{
    public static readonly TimeSpan DefaultWarning = TimeSpan.FromDays(14);

    // Issuers that renew by themselves do so with a half or a third of the lifetime left.
    private const int LifetimeParts = 5;

    /// <summary>The identity's chain and every authority, the most urgent first.</summary>
    public static List<CredentialExpiry> Of(AltsCredentials credentials, TimeSpan warning)
    {
        var now = credentials.Time.GetUtcNow();
        var (chain, authorities) = (ChainOf(credentials.Identity), credentials.Trust.Authorities);
        var current = authorities.Where(authority => now <= authority.NotAfter).ToList();

        CredentialExpiry Judge(CertificateInfo certificate, string what, string remedy, bool needed)
        {
            var end = certificate.NotAfter;
            var which = $"{what} {PeerText.Quote(certificate.Name)}";
            if (now > end)
                return new(needed ? ExpiryState.Expired : ExpiryState.Expiring, end, $"{which} expired at {end:u}. {remedy}");

            return end - now < warning && end - now < (end - certificate.NotBefore) / LifetimeParts
                ? new(ExpiryState.Expiring, end, $"{which} expires at {end:u}. {remedy}")
                : new(ExpiryState.Valid, end, $"{which} is valid until {end:u}.");
        }

        bool IsNeeded(CertificateInfo authority) =>
            current.Count == 0
                || (authority.Subject == chain[^1].Issuer && !current.Exists(other => other.Subject == authority.Subject));

        IEnumerable<CredentialExpiry> all =
        [
            Judge(chain[0], "The certificate of", "Renew it; peers refuse an expired one.", needed: true),
            .. chain.Skip(1).Select(
                link => Judge(link, "The intermediate", "Renew it, and the identity below it.", needed: true)),
            .. authorities.Select(
                one => Judge(
                    one, "The certificate authority", "Move its identities to a new one, then remove it.", IsNeeded(one))),
        ];
        return [.. all.OrderByDescending(one => one.State).ThenBy(one => one.NotAfter)];
    }

    public static List<CertificateInfo> ChainOf(AltsIdentity identity) =>
    [
        identity.Certificate,
        .. identity.Chain.Skip(1).Select(der =>
        {
            using var link = X509CertificateLoader.LoadCertificate(der.Span);
            return new CertificateInfo(link);
        }),
    ];
}
