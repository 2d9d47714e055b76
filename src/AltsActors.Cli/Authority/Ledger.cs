using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;

namespace AltsActors.Cli;

/// <summary>One certificate that a folder knows of.</summary>
/// <param name="Path">NAME.crt if it is there, and otherwise its copy in issued/.</param>
/// <param name="Certificate">The identity's certificate.</param>
/// <param name="IsCurrent">It is the one in NAME.crt.</param>
internal sealed record Issued(string Path, X509Certificate2 Certificate, bool IsCurrent)
{
    public CertificateInfo Info { get; } = new(Certificate);

    public bool IsFrom(X509Certificate2 authority) => Certificate.NamesAsIssuer(authority) && Certificate.IsSignedBy(authority);

    /// <summary>Rules ignore the case of a DNS name, so both spellings are one identity.</summary>
    public bool HasName(string name) => Info.Name.Equals(
        name, name.AsSpan().ContainsAny(':', '@') ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase);
}

internal enum Standing
{
    Valid,
    Expired,
    Revoked,

    /// <summary>Its CA has been replaced.</summary>
    Retired,
}

internal static class Standings
{
    public static string Word(this Standing standing) => standing.ToString().ToLowerInvariant();
}

/// <summary>What a folder has issued, and how each certificate stands. It is read once, so make another after a change.</summary>
internal sealed class Ledger
{
    private readonly ILookup<string, X500DistinguishedName> _revoked;
    private readonly List<X509Certificate2> _retired;

    public Ledger(AuthorityFolder folder)
    {
        Folder = folder;
        Trusted = AuthorityFolder.ReadCertificates(folder.CertificatePath);
        string[] Archived(string pattern) =>
            AuthorityFolder.Find(folder.Rotation.RetiredPath, pattern, SearchOption.AllDirectories);
        _retired = [.. Archived(Rotation.PreviousCertificateName).SelectMany(AuthorityFolder.ReadCertificates)];
        _revoked = Archived("*.crl").Append(folder.ListPath).SelectMany(path => new RevocationFile(path).Entries)
            .ToLookup(entry => entry.SerialNumber, entry => entry.Issuer);

        var files = AuthorityFolder.Find(folder.Root, "*.crt").Concat(AuthorityFolder.Find(folder.RecordsPath, "*.crt"));
        All =
        [
            .. files.Where(path => path != folder.CertificatePath).Select(Read).OfType<Issued>()
                .OrderByDescending(one => (one.IsCurrent, one.Info.NotBefore))
                .DistinctBy(one => one.Info.Fingerprint),
        ];
    }

    public AuthorityFolder Folder { get; }

    /// <summary>The CAs of ca.crt.</summary>
    public List<X509Certificate2> Trusted { get; }

    /// <summary>Current ones first, and then from the newest.</summary>
    public List<Issued> All { get; }

    /// <summary>The one that stands for each name, in the order of the names.</summary>
    public IEnumerable<Issued> Latest =>
        All.DistinctBy(one => one.Info.Name).OrderBy(one => one.Info.Name, StringComparer.Ordinal);

    /// <summary>Why files could not be read. Any of them may hide a valid certificate.</summary>
    public List<string> Problems { get; } = [];

    public Standing StandingOf(Issued one) =>
        _revoked[one.Info.SerialNumber].Any(one.Certificate.IssuerName.IsSameName) ? Standing.Revoked
        : !Trusted.Exists(one.IsFrom) && (IsFromArchive(one) || PredatesRoots(one)) ? Standing.Retired
        : one.Info.NotAfter < DateTimeOffset.UtcNow ? Standing.Expired
        : Standing.Valid;

    /// <summary>Its CA was retired by <c>alts rotate-ca</c>, and is not only presumed to be.</summary>
    public bool IsFromArchive(Issued one) => _retired.Exists(one.IsFrom);

    /// <summary>
    /// True if another CA issued it after this one was made. The folder cannot tell whether the nodes still trust this one.
    /// </summary>
    public bool IsFromLaterAuthority(Issued one, X509Certificate2 authority) =>
        !one.IsFrom(authority) && !IsFromArchive(one) && IsLaterThan(one, authority)
        && !AuthorityFolder.ReadCertificates(Folder.Rotation.Previous.Certificate).Exists(one.IsFrom);

    public void WarnOfLaterAuthority(X509Certificate2 authority)
    {
        if (All.Find(one => one.IsCurrent && IsFromLaterAuthority(one, authority)) is { } other)
        {
            Tool.Status(
                $"warning: This folder signs as {PeerText.Quote(authority.Subject)}, but {other.Path} is from "
                + $"{PeerText.Quote(other.Info.Issuer)}. {Folder.Rotation.AdoptionHint}");
        }
    }

    /// <summary>A CA replaced by hand leaves no trace but certificates that are older than every root now trusted.</summary>
    private bool PredatesRoots(Issued one) => Trusted.Count > 0
        && Trusted.TrueForAll(root => root.NamesAsIssuer(root) && !IsLaterThan(one, root));

    /// <summary>Certificates are backdated and count whole seconds, so the files' times decide a close case.</summary>
    private bool IsLaterThan(Issued one, X509Certificate2 authority)
    {
        var lead = one.Info.NotBefore - authority.NotBefore.ToUniversalTime();
        return lead > TimeSpan.Zero || (lead >= -CertificateAuthority.ClockSlack
            && File.GetLastWriteTimeUtc(one.Path) > File.GetLastWriteTimeUtc(Folder.KeyPath));
    }

    private Issued? Read(string path)
    {
        try
        {
            var certificate = AuthorityFolder.ReadCertificate(path);
            var name = new CertificateInfo(certificate).Name;
            return certificate.IsAuthority() ? null : new Issued(path, certificate, Folder.HoldsIdentity(path, name));
        }
        catch (CredentialException error)
        {
            Problems.Add(error.Message);
            return null;
        }
    }
}
