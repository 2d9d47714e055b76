using System.Security.Cryptography.X509Certificates;
using Akka.Configuration;
using Akka.Remote.Transport.DotNetty;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace AltsActors.Hosting.Tests;

/// <summary>A node keeps the TLS options of WithRemoting, which become HOCON or a setup.</summary>
public sealed class TlsMigrationTests : IDisposable
{
    private readonly Site _site = new();

    public void Dispose() => _site.Dispose();

    [Theory]
    [InlineData("file")]
    [InlineData("object")]
    [InlineData("callback")]
    public async Task The_options_serve_TLS_and_ALTS_and_the_health_check_names_who_is_on_TLS(string form)
    {
        var ssl = _site.TlsOptions("node");
        using var certificate = X509CertificateLoader.LoadPkcs12FromFile(ssl.CertificateOptions.Path!, "secret");
        ssl = form == "object" ? new() { X509Certificate = certificate, SuppressValidation = true } : ssl;
        ssl.CustomValidator = form == "callback" ? CertificateValidation.ValidateSubject("*CN=old*") : null;
        await using var node = await _site.StartMigratingAsync(ssl);
        await using var old = await _site.StartOnTlsAsync("old");
        await using var done = await _site.StartAsync("done", options => options.Scheme = "ssl.tcp");

        await old.EchoAsync(node);
        await done.EchoAsync(node);

        var health = await node.HealthAsync("migration");
        Assert.Equal(HealthStatus.Degraded, health.Status);
        Assert.StartsWith(form == "callback" ? "This port still takes TLS" : "This port is NOT secure", health.Description);
        Assert.EndsWith($"Connected over TLS now: {old.Address}.", health.Description);
    }

    [Fact]
    public async Task A_wrong_password_fails_before_the_system_starts()
    {
        var ssl = _site.TlsOptions("node");
        ssl.CertificateOptions.Password = "wrong";

        var error = await Assert.ThrowsAsync<ConfigurationException>(() => _site.StartMigratingAsync(ssl));

        Assert.Contains("akka.remote.dot-netty.tcp.ssl is unusable", error.Message);
    }
}
