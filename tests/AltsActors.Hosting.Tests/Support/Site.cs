using System.Security.Cryptography.X509Certificates;
using System.Text;
using Akka.Remote.Hosting;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Microsoft.Extensions.Configuration;

namespace AltsActors.Hosting.Tests;

/// <summary>An authority, and a folder for the files of its nodes.</summary>
internal sealed class Site : IDisposable
{
    public TempFolder Folder { get; } = new();

    public CertificateAuthority Authority { get; } = CertificateAuthority.Create("Test CA");

    public static IConfigurationSection Section(string json) =>
        new ConfigurationBuilder()
            .AddJsonStream(new MemoryStream(Encoding.UTF8.GetBytes($$"""{ "Alts": {{json}} }""")))
            .Build()
            .GetSection("Alts");

    public static AltsRemotingOptions OnLoopback(AltsCredentials? credentials = null) =>
        new() { HostName = "127.0.0.1", Port = 0, Credentials = credentials };

    /// <summary>Issues an identity, and names its files in the options.</summary>
    public AltsRemotingOptions WithFiles(AltsRemotingOptions options, string name)
    {
        (options.Identity.Certificate, options.Identity.Key) = Folder.Write(name, Authority.Issue(name));
        options.Trust.Authorities = [Folder.Write("ca", Authority)];
        return options;
    }

    public Task<HostedNode> StartAsync(string name, Action<AltsRemotingOptions>? change = null)
    {
        var options = WithFiles(OnLoopback(), name);
        change?.Invoke(options);
        return HostedNode.StartAsync(akka => akka.WithAltsRemoting(options));
    }

    public Task<HostedNode> StartMigratingAsync() =>
        StartAsync("node", options => (options.Scheme, options.Migration) = ("tcp", AltsMigration.AcceptAlts));

    /// <summary>A node whose TLS certificate is its identity too.</summary>
    public Task<HostedNode> StartMigratingAsync(SslOptions ssl) => HostedNode.StartAsync(akka => akka
        .WithRemoting(OnTls(ssl))
        .WithAltsRemoting(options =>
        {
            (options.Scheme, options.Migration) = ("ssl.tcp", AltsMigration.AcceptAlts);
            options.Trust.Authorities = [Folder.Write("ca", Authority)];
        }));

    /// <summary>A stock DotNetty node.</summary>
    public Task<HostedNode> StartOnTlsAsync(string name) =>
        HostedNode.StartAsync(akka => akka.WithRemoting(OnTls(TlsOptions(name))));

    public SslOptions TlsOptions(string name)
    {
        var (identity, path) = (Authority.Issue(name), Folder.PathOf($"{name}.pfx"));
        using var certificate = X509Certificate2.CreateFromPem(identity.ExportCertificatePem(), identity.ExportPrivateKeyPem());
        File.WriteAllBytes(path, certificate.Export(X509ContentType.Pkcs12, "secret"));
        return new() { SuppressValidation = true, CertificateOptions = { Path = path, Password = "secret" } };
    }

    public void Dispose()
    {
        Authority.Dispose();
        Folder.Dispose();
    }

    private static RemoteOptions OnTls(SslOptions ssl) => new() { HostName = "127.0.0.1", Port = 0, EnableSsl = true, Ssl = ssl };
}
