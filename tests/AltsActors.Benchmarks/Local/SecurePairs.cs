using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Benchmarks;

/// <summary>Mutually authenticated loopback streams, from the same P-256 certificates, over ALTS and over TLS 1.3.</summary>
internal sealed class SecurePairs : IDisposable
{
    private readonly CertificateAuthority _authority = CertificateAuthority.Create("Benchmark CA");
    private readonly SslStreamCertificateContext _clientContext;
    private readonly SslStreamCertificateContext _serverContext;

    public SecurePairs()
    {
        (Client, Server) = (new(_authority.IssueCredentials("client")), new(_authority.IssueCredentials("server")));
        (_clientContext, _serverContext) = (ContextOf(Client), ContextOf(Server));
    }

    public AltsProtocol Client { get; }

    public AltsProtocol Server { get; }

    public async Task<(Stream Client, Stream Server)> AltsAsync()
    {
        var (client, server) = await Loopback.StartHandshakesAsync(Client, Server);
        return (await client, await server);
    }

    public async Task<(Stream Client, Stream Server)> TlsAsync()
    {
        var sockets = await Loopback.PairAsync();
        var (client, server) = (new SslStream(sockets.Client), new SslStream(sockets.Server));
        await Task.WhenAll(
            client.AuthenticateAsClientAsync(new SslClientAuthenticationOptions
            {
                TargetHost = "server",
                ClientCertificateContext = _clientContext,
                CertificateChainPolicy = Policy(),
                EnabledSslProtocols = SslProtocols.Tls13,
                AllowTlsResume = false,
            }),
            server.AuthenticateAsServerAsync(new SslServerAuthenticationOptions
            {
                ServerCertificateContext = _serverContext,
                ClientCertificateRequired = true,
                CertificateChainPolicy = Policy(),
                EnabledSslProtocols = SslProtocols.Tls13,
                AllowTlsResume = false,
            }));
        return server.IsMutuallyAuthenticated
            ? (client, server)
            : throw new InvalidOperationException("TLS did not check the client.");
    }

    public void Dispose() => _authority.Dispose();

    private static SslStreamCertificateContext ContextOf(AltsProtocol protocol)
    {
        var identity = protocol.Credentials.Identity;
        var certificate = X509Certificate2.CreateFromPem(identity.ExportCertificatePem(), identity.ExportPrivateKeyPem());
        return SslStreamCertificateContext.Create(certificate, null, offline: true);
    }

    private X509ChainPolicy Policy() => new()
    {
        TrustMode = X509ChainTrustMode.CustomRootTrust,
        CustomTrustStore = { _authority.Certificate },
        RevocationMode = X509RevocationMode.NoCheck,
        DisableCertificateDownloads = true,
    };
}
