using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

/// <summary>Turns the <c>identity</c> settings into an identity that is valid now.</summary>
internal sealed class IdentitySource
{
    private readonly CredentialFiles _settings;
    private readonly CredentialFile? _certificate;
    private readonly CredentialFile? _key;
    private readonly CredentialFile? _password;

    public IdentitySource(CredentialFiles settings)
    {
        var names = settings.Names;
        _settings = settings;
        _certificate = CredentialFile.IfSet(names[Setting.Certificate], settings.Certificate);
        _key = CredentialFile.IfSet(names[Setting.PrivateKey], settings.Key);
        _password = CredentialFile.IfSet(names[Setting.PasswordFile], settings.PasswordFile);
        Files = [.. new[] { _certificate, _key, _password }.OfType<CredentialFile>()];

        var inStore = !string.IsNullOrEmpty(settings.Thumbprint);
        if (inStore && Files.Count > 0)
            throw new CredentialException($"Both {names[Setting.Thumbprint]} and {Files[0].Setting} are set. Remove one.");
        if (!inStore && _certificate is null)
        {
            throw new CredentialException(
                $"{names[Setting.Certificate]} is not set. Name this end's certificate file, or set {names[Setting.Thumbprint]}. "
                + "To make one, run `alts init` and then `alts issue NAME`.");
        }
    }

    public IReadOnlyList<CredentialFile> Files { get; }

    /// <param name="snapshot">The content of <see cref="Files"/>.</param>
    /// <param name="now">When the identity must be valid.</param>
    /// <param name="check">May refuse the identity with a <see cref="CredentialException"/>.</param>
    public AltsIdentity Load(FileSnapshot snapshot, DateTimeOffset now, Action<AltsIdentity>? check = null)
    {
        using var parts = _certificate is null
            ? CertificateStore.Find(_settings)
            : KeyedCertificate.Load(_certificate, _key, Password(snapshot), file => snapshot[file], _settings.Names);
        try
        {
            var identity = new AltsIdentity(parts.Certificate, WithoutSuperseded(parts.Others, now));
            CheckUsable(identity, parts, now);
            check?.Invoke(identity);
            return identity;
        }
        catch (CredentialException error)
        {
            throw new CredentialException($"{this}: {error.Message}", error.InnerException);
        }
    }

    public KeyPassword Password(FileSnapshot snapshot) =>
        KeyPassword.From(_settings.Names, _settings.Password, _password, file => snapshot[file]);

    public override string ToString() => _certificate?.ToString() ?? CertificateStore.Describe(_settings);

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
