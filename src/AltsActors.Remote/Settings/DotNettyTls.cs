using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Akka.Configuration;
using Akka.Event;
using Akka.Remote.Transport.DotNetty;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>The TLS of a node with <c>enable-ssl</c>. Nothing is loaded unless a migration or the identity needs it.</summary>
/// <param name="section">DotNetty's <c>ssl</c> section.</param>
/// <param name="setup">Replaces the whole section, as it does in DotNetty.</param>
internal sealed class DotNettyTls(Config section, DotNettySslSetup? setup)
{
    private DotNettySsl? _ssl;

    /// <summary>Where the settings stand, for messages.</summary>
    public string Name => setup is null ? $"{DotNettyKeys.Path}.ssl" : nameof(DotNettySslSetup);

    /// <summary>True if the HOCON names a certificate that the setup overrules.</summary>
    public bool OverrulesHocon => setup is not null
        && ((string[])["path", "thumbprint", "common-name"]).Any(key => !string.IsNullOrWhiteSpace(CertificateKey(key)));

    /// <exception cref="ConfigurationException">DotNetty would not have started either.</exception>
    public DotNettySsl Ssl
    {
        get
        {
            try
            {
                return _ssl ??= new DotNettySsl(section, setup);
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                throw new ConfigurationException(
                    $"{Name} is unusable: {Scrubbed(error)} Leave the TLS settings and their certificate as DotNetty had them.");
            }
        }
    }

    /// <summary>The certificate, as the ALTS identity of a node that names none.</summary>
    public FallbackIdentity Identity => new(
        $"The TLS certificate of {Name}",
        FindIdentity,
        "It can stay for TLS, but ALTS needs an identity beside it: make one with `alts init` and `alts issue NAME`, and set "
        + $"{Setting.Certificate.Key}, {Setting.PrivateKey.Key} and {Setting.Authorities.Key}.");

    /// <inheritdoc cref="DotNettySsl.GetCertificate" />
    /// <exception cref="CredentialException">A source has none.</exception>
    public X509Certificate2 GetCertificate(ILoggingAdapter? log)
    {
        var ssl = Ssl;
        try
        {
            return ssl.GetCertificate(log);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new CredentialException($"{Name} has no certificate to present: {Scrubbed(error)}");
        }
    }

    private KeyedCertificate FindIdentity()
    {
        var certificate = GetCertificate(log: null);
        using var chain = new X509Chain
        {
            ChainPolicy = { RevocationMode = X509RevocationMode.NoCheck, DisableCertificateDownloads = true },
        };
        X509Certificate2Collection issuers = [.. BundledCertificates()];
        try
        {
            // TLS finds its intermediates in the system's stores.
            chain.Build(certificate);
            issuers.AddRange(chain.ChainElements.Select(element => element.Certificate).ToArray());
            return new KeyedCertificate(new X509Certificate2(certificate), issuers);
        }
        finally
        {
            foreach (var issuer in issuers.Where(one => !ReferenceEquals(one, certificate)))
                issuer.Dispose();
        }
    }

    private X509Certificate2Collection BundledCertificates()
    {
        try
        {
            return setup is null && CertificateKey("path") is { } path && File.Exists(path)
                ? Pkcs12File.CertificatesOf(File.ReadAllBytes(path), CertificateKey("password"))
                : [];
        }
        catch (Exception error) when (error is CryptographicException or IOException or UnauthorizedAccessException)
        {
            // A store overrules the file. If an intermediate is missing, the audit of the credentials says so.
            return [];
        }
    }

    private string? CertificateKey(string key) => section.GetString($"certificate.{key}");

    /// <summary>Akka and .NET quote the path, where a key or a password may have been pasted.</summary>
    private string Scrubbed(Exception error) =>
        SettingText.Scrub(error.Message, CertificateKey("path") ?? "").ReplaceLineEndings(" ").TrimEnd(' ', '.') + ".";
}
