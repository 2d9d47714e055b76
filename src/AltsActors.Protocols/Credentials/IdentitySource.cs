using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

/// <summary>Turns the <c>identity</c> settings into an identity that is valid now.</summary>
internal sealed class IdentitySource(CredentialFiles settings)
{
    private readonly FileLocator _locator = new(settings);
    private readonly FallbackIdentity? _fallback = settings.Fallback;

    /// <exception cref="CredentialException">The settings give no identity, or two.</exception>
    public IReadOnlyList<CredentialFile> Files
    {
        get
        {
            if (_fallback is not null)
                return [_fallback.AsFile()];

            var files = _locator.Find(Setting.Certificate, Setting.PrivateKey, Setting.PasswordFile);
            var (certificate, thumbprint) = (settings.Names[Setting.Certificate], settings.Names[Setting.Thumbprint]);
            var inStore = !string.IsNullOrEmpty(settings.Thumbprint);
            if (inStore && files.Count > 0)
                throw new CredentialException($"Both {thumbprint} and {files[0].Setting} are set. Remove one.");
            if (!inStore && !files.Exists(file => file.Setting == certificate))
            {
                throw new CredentialException(
                    $"{certificate} is not set. Name this end's certificate file, or set {thumbprint}. "
                    + "To make one, run `alts init` and then `alts issue NAME`.");
            }

            return [.. files, .. _locator.Find(Setting.Password)];
        }
    }

    /// <param name="snapshot">The content of <see cref="Files"/>.</param>
    /// <param name="now">When the identity must be valid.</param>
    /// <param name="check">May refuse the identity with a <see cref="CredentialException"/>.</param>
    public AltsIdentity Load(FileSnapshot snapshot, DateTimeOffset now, Action<AltsIdentity>? check = null)
    {
        using var parts = FileOf(Setting.Certificate, snapshot) is { } certificate
            ? KeyedCertificate.Load(
                certificate, FileOf(Setting.PrivateKey, snapshot), Password(snapshot), file => snapshot[file], settings.Names)
            : _fallback?.Find() ?? CertificateStore.Find(settings);
        try
        {
            var identity = new AltsIdentity(parts.Certificate, WithoutSuperseded(parts.Others, now));
            CheckUsable(identity, parts, now);
            check?.Invoke(identity);
            return identity;
        }
        catch (CredentialException error)
        {
            throw new CredentialException(
                $"{Describe(snapshot)}: {error.Message} {_fallback?.Remedy}".TrimEnd(), error.InnerException);
        }
    }

    public KeyPassword Password(FileSnapshot snapshot) =>
        KeyPassword.From(snapshot, settings.Names[Setting.Password], settings.Names[Setting.PasswordFile]);

    public string Describe(FileSnapshot snapshot) =>
        FileOf(Setting.Certificate, snapshot)?.ToString() ?? _fallback?.Name ?? CertificateStore.Describe(settings);

    private CredentialFile? FileOf(Setting setting, FileSnapshot snapshot) =>
        snapshot.Of(settings.Names[setting]).FirstOrDefault();

    /// <summary>Stores and bundles keep an expired intermediate beside its successor.</summary>
    private static IEnumerable<X509Certificate2> WithoutSuperseded(X509Certificate2[] issuers, DateTimeOffset now) =>
        issuers.Where(one => one.NotAfter >= now || !issuers.Any(other => other.Subject == one.Subject && other.NotAfter >= now));

    private static void CheckUsable(AltsIdentity identity, KeyedCertificate parts, DateTimeOffset now)
    {
        var leaf = parts.Certificate;
        if (!leaf.AllowsKeyUsage(X509KeyUsageFlags.DigitalSignature)
            || !(leaf.AllowsRole(Side.Client) || leaf.AllowsRole(Side.Server)))
        {
            throw new CredentialException(leaf.IsAuthority()
                ? $"{PeerText.Quote(leaf.Subject)} is an authority, not an identity. Issue one with `alts issue NAME`."
                : $"The certificate of {PeerText.Quote(identity.Name)} may not authenticate. "
                    + Remedies.For(CloseCode.WrongKeyUsage));
        }

        foreach (var link in CredentialExpiry.ChainOf(identity))
        {
            var which = $"The certificate of {PeerText.Quote(link.Name)}";
            if (now > link.NotAfter)
            {
                throw new CredentialException(
                    $"{which} expired at {link.NotAfter:u}; it is now {now:u}. Renew it, or correct the clock.");
            }

            if (now < link.NotBefore)
            {
                throw new CredentialException(
                    $"{which} is valid only from {link.NotBefore:u}; it is now {now:u}. Wait, or correct the clock.");
            }
        }
    }
}
