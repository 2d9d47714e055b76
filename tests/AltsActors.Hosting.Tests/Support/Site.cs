using System.Text;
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

    public void Dispose()
    {
        Authority.Dispose();
        Folder.Dispose();
    }
}
