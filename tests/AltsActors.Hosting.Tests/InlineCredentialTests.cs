using System.Security.Cryptography.X509Certificates;
using System.Text;
using Akka.Hosting;
using AltsActors.Protocols;
using AltsActors.Remote;
using AltsActors.TestSupport;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace AltsActors.Hosting.Tests;

/// <summary>Credentials in the configuration itself, as environment variables and secret stores give them.</summary>
public sealed class InlineCredentialTests : IDisposable
{
    private readonly Site _site = new();
    private readonly IConfigurationRoot _configuration = new ConfigurationBuilder().AddInMemoryCollection().Build();
    private readonly AltsIdentity _first;

    public InlineCredentialTests()
    {
        _first = _site.Authority.Issue("node");
        (Alts["HostName"], Alts["Port"], Alts["ReloadInterval"]) = ("127.0.0.1", "0", "50ms");
        Alts["Trust:Authorities:0"] = _site.Authority.Certificate.ExportCertificatePem();
        Use(_first);
    }

    private IConfigurationSection Alts => _configuration.GetSection("Alts");

    public void Dispose() => _site.Dispose();

    [Fact]
    public async Task They_serve_and_stay_out_of_the_HOCON_and_the_log()
    {
        const string Password = " a password, with spaces around ";
        using var keyed = X509Certificate2.CreateFromPem(_first.ExportCertificatePem(), _first.ExportPrivateKeyPem());
        Alts["Identity:Certificate"] = Convert.ToBase64String(keyed.Export(X509ContentType.Pkcs12, Password));
        (Alts["Identity:Key"], Alts["Identity:Password"]) = (null, Password);
        await using var node = await HostedNode.StartAsync(akka => akka
            .WithAltsRemoting(Alts)
            .AddHocon("akka.log-config-on-start = on", HoconAddMode.Prepend));
        await using var peer = await _site.StartAsync("peer");

        await peer.EchoAsync(node);

        await node.LoggedAsync("transport-class", "(given to WithAltsRemoting)");
        var shown = string.Join('\n', node.Log) + node.System.Settings.Config.ToString(includeFallback: true);
        Assert.All(
            ["Identity:Certificate", "Identity:Password", "Trust:Authorities:0"],
            path => Assert.Null(SecretSpellings.Leak(Alts[path]!, shown)));
    }

    [Fact]
    public async Task A_renewal_a_second_CA_and_a_revocation_follow_the_configuration()
    {
        await using var node = await HostedNode.StartAsync(akka => akka.WithAltsRemoting(Alts));
        await using var peer = await _site.StartAsync("peer");
        await peer.EchoAsync(node);

        var renewal = _site.Authority.Issue("node");
        Use(renewal);
        await HostedNode.EventuallyAsync(() =>
            AltsRemoting.Get(peer.System).GetPeer(node.Address)?.Certificate?.Fingerprint == renewal.Certificate.Fingerprint);

        using var next = CertificateAuthority.Create("Next CA");
        Alts["Trust:Authorities:1"] = Convert.ToBase64String(next.Certificate.RawData);
        await node.LoggedAsync("trust.authorities (inline entry 2)", "Next CA");

        var serial = AltsRemoting.Get(node.System).GetPeer(peer.Address)!.Certificate!.SerialNumber;
        Alts["Trust:RevocationLists"] = Convert.ToBase64String(_site.Authority.CreateRevocationList([serial]));
        await node.LoggedAsync("Error:", "cut off connected peers", "\"peer\"", "is revoked");
    }

    [Theory]
    [InlineData("Identity:Key", "-----BEGIN PRIVATE KEY-----\nMIGH", "identity.key (inline)")]
    [InlineData("Identity:Certificate", null, "identity.certificate is not set")]
    [InlineData("Trust:Authorities:0", "", "Alts:Trust:Authorities must be a list")]
    public async Task A_bad_change_leaves_the_last_good_in_use(string path, string? value, string says)
    {
        await using var node = await HostedNode.StartAsync(akka => akka.WithAltsRemoting(Alts));
        await using var peer = await _site.StartAsync("peer");
        var good = Alts[path];

        Alts[path] = value;
        await node.LoggedAsync("Warning:", "last good", says);
        Assert.Equal(HealthStatus.Degraded, (await node.HealthAsync("credentials")).Status);
        await peer.EchoAsync(node);

        Alts[path] = good;
        await node.BecomesAsync(HealthStatus.Healthy);
    }

    [Fact]
    public async Task A_changed_rule_warns_that_it_needs_a_restart()
    {
        await using var node = await HostedNode.StartAsync(akka => akka.WithAltsRemoting(Alts));

        Use(_site.Authority.Issue("node"));
        Alts["Trust:Deny:0"] = "thief";
        _configuration.Reload();

        await node.LoggedAsync("Warning:", "] Trust:Deny:0 changed", "Restart");
    }

    [Theory]
    [InlineData("code")]
    [InlineData("a second call")]
    [InlineData("later HOCON")]
    public async Task What_overrides_the_section_still_wins(string how)
    {
        var (certificate, key) = _site.Folder.Write("other", _site.Authority.Issue("other"));
        void Override(AltsRemotingOptions options) => (options.Identity.Certificate, options.Identity.Key) = (certificate, key);
        var hocon = $"akka.remote.alts.tcp.identity {{ certificate = {Hocon.Quote(certificate)}, key = {Hocon.Quote(key)} }}";

        await using var node = await HostedNode.StartAsync(akka => _ = how switch
        {
            "code" => akka.WithAltsRemoting(Alts, Override),
            "a second call" => akka.WithAltsRemoting(Alts).WithAltsRemoting(Override),
            _ => akka.WithAltsRemoting(Alts).AddHocon(hocon, HoconAddMode.Prepend),
        });

        await node.LoggedAsync("Listening on", "as \"other\"");
    }

    private void Use(AltsIdentity identity)
    {
        Alts["Identity:Certificate"] = identity.ExportCertificatePem();
        Alts["Identity:Key"] = Convert.ToBase64String(Encoding.ASCII.GetBytes(identity.ExportPrivateKeyPem()));
    }
}
