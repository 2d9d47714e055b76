using Akka.Remote.Hosting;
using AltsActors.Protocols;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Time.Testing;

namespace AltsActors.Hosting.Tests;

public sealed class HealthCheckTests : IDisposable
{
    private static readonly TimeSpan Often = TimeSpan.FromMilliseconds(50);

    private readonly Site _site = new();

    public void Dispose() => _site.Dispose();

    [Fact]
    public async Task A_node_is_healthy_until_its_listener_stops()
    {
        await using var node = await _site.StartAsync("node");

        var report = await node.HealthAsync();
        Assert.Equal(HealthStatus.Healthy, report.Status);
        Assert.Equal(["akka.alts.credentials", "akka.alts.listener", "akka.alts.migration"], report.Entries.Keys.Order());
        Assert.All(report.Entries.Values, entry => Assert.Equal(["akka", "alts", "ready"], entry.Tags.Order()));

        await node.System.Terminate();
        AssertSays(await node.HealthAsync("listener"), HealthStatus.Unhealthy, $"Not listening as {node.Address}");
    }

    [Fact]
    public async Task A_system_without_the_transport_is_unhealthy()
    {
        await using var node = await HostedNode.StartAsync(_ => { });
        foreach (var check in (string[])["listener", "credentials", "migration"])
            AssertSays(await node.HealthAsync(check), HealthStatus.Unhealthy, "does not use the ALTS transport");
    }

    [Fact]
    public async Task Credentials_degrade_before_expiry_fail_after_it_and_recover_on_renewal()
    {
        var clock = new FakeTimeProvider(DateTimeOffset.UtcNow);
        AltsIdentity IssueFor(int days) =>
            _site.Authority.Issue("node", new CertificateOptions { NotAfter = clock.GetUtcNow().AddDays(days) });
        var credentials = new AltsCredentials(IssueFor(100), new AltsTrust(_site.Authority.Certificate), clock);
        var options = Site.OnLoopback(credentials);
        options.ExpiryWarning = TimeSpan.FromDays(5);
        await using var node = await HostedNode.StartAsync(akka => akka.WithAltsRemoting(options));

        clock.Advance(TimeSpan.FromDays(94));
        AssertSays(await node.HealthAsync("credentials"), HealthStatus.Healthy, "is valid until");
        Assert.Equal(credentials.Identity.Certificate.NotAfter, (await node.HealthAsync("credentials")).Data["notAfter"]);

        clock.Advance(TimeSpan.FromDays(2));
        AssertSays(await node.HealthAsync("credentials"), HealthStatus.Degraded, "\"node\" expires at");
        await node.LoggedAsync("Warning:", "\"node\" expires at");

        clock.Advance(TimeSpan.FromDays(5));
        AssertSays(await node.HealthAsync("credentials"), HealthStatus.Unhealthy, "\"node\" expired at");

        credentials.Update(IssueFor(100));
        AssertSays(await node.HealthAsync("credentials"), HealthStatus.Healthy, "is valid until");
    }

    [Fact]
    public async Task A_refused_reload_degrades_until_the_files_are_good()
    {
        await using var node = await _site.StartAsync("node", options => options.ReloadInterval = Often);

        _site.Folder.Write("node.crt", "half a certificate");
        await node.BecomesAsync(HealthStatus.Degraded);
        AssertSays(await node.HealthAsync("credentials"), HealthStatus.Degraded, "node.crt");

        _site.Folder.Write("node", _site.Authority.Issue("node"));
        await node.BecomesAsync(HealthStatus.Healthy);
    }

    [Fact]
    public async Task A_node_that_its_own_CA_file_refuses_is_degraded_until_that_is_mended()
    {
        using var other = CertificateAuthority.Create("Other CA");
        await using var node = await _site.StartAsync("node", options =>
            (options.Trust.Authorities, options.ReloadInterval) = ([_site.Folder.Write("own", other)], Often));
        AssertSays(await node.HealthAsync("credentials"), HealthStatus.Degraded, "will refuse its identity");

        _site.Folder.Write("own", other, _site.Authority);
        await node.BecomesAsync(HealthStatus.Healthy);
    }

    [Fact]
    public async Task A_node_whose_certificate_lacks_its_host_is_degraded()
    {
        await using var node = await _site.StartAsync("node", options => options.Trust.VerifyHosts = true);
        AssertSays(await node.HealthAsync("credentials"), HealthStatus.Degraded, "does not cover the host \"127.0.0.1\"");
    }

    [Theory]
    [InlineData("one", "elsewhere.test", "does not cover the host \"127.0.0.1\"")]
    [InlineData("uno", "127.0.0.1", "matches no allow rule")]
    public async Task A_renewal_that_peers_would_refuse_is_held_back_until_it_is_mended(string name, string host, string says)
    {
        void Issue(string file, string name, string host) =>
            _site.Folder.Write(file, _site.Authority.Issue(name, new() { Hosts = [host] }));
        Task<HostedNode> StartAsync(string name) => _site.StartAsync(name, options =>
        {
            Issue(name, name, "127.0.0.1");
            (options.Trust.VerifyHosts, options.Trust.Allow, options.ReloadInterval) = (true, ["one", "two", "late"], Often);
        });
        await using var one = await StartAsync("one");
        await using var two = await StartAsync("two");
        await two.EchoAsync(one);
        var certificate = File.ReadAllText(_site.Folder.PathOf("one.crt"));
        var key = File.ReadAllText(_site.Folder.PathOf("one.key"));

        Issue("one", name, host);
        await one.LoggedAsync("Warning:", "last good", says);
        AssertSays(await one.HealthAsync("credentials"), HealthStatus.Degraded, says);
        await two.LoggedAsync("Warning:", "The renewal of \"one\" is refused");
        AssertSays(await two.HealthAsync("credentials"), HealthStatus.Degraded, "The renewal of \"one\" is refused");
        await using var late = await StartAsync("late");
        await late.EchoAsync(one);
        await two.EchoAsync(one);

        _site.Folder.Write("one.crt", certificate);
        _site.Folder.Write("one.key", key);
        await one.BecomesAsync(HealthStatus.Healthy);
        await two.BecomesAsync(HealthStatus.Healthy);
    }

    [Fact]
    public async Task A_renewal_that_only_the_peer_refuses_degrades_both_until_the_next_one()
    {
        var covering = new CertificateOptions { Hosts = ["127.0.0.1"] };
        var credentials = new AltsCredentials(_site.Authority.Issue("one", covering), new AltsTrust(_site.Authority.Certificate));
        await using var one = await HostedNode.StartAsync(akka => akka.WithAltsRemoting(Site.OnLoopback(credentials)));
        await using var two = await _site.StartAsync("two", options =>
        {
            _site.Folder.Write("two", _site.Authority.Issue("two", covering));
            options.Trust.VerifyHosts = true;
        });
        await two.EchoAsync(one);

        credentials.Update(_site.Authority.Issue("one"));
        await one.BecomesAsync(HealthStatus.Degraded);
        AssertSays(await one.HealthAsync("credentials"), HealthStatus.Degraded, "\"two\" refused the renewal");
        AssertSays(await two.HealthAsync("credentials"), HealthStatus.Degraded, "does not cover the host");

        credentials.Update(_site.Authority.Issue("one", covering));
        await one.BecomesAsync(HealthStatus.Healthy);
        await two.BecomesAsync(HealthStatus.Healthy);
    }

    [Fact]
    public async Task A_migrating_node_is_degraded_and_names_who_is_in_plaintext()
    {
        await using var node = await _site.StartMigratingAsync();
        AssertSays(await node.HealthAsync("migration"), HealthStatus.Degraded, "NOT secure");
        AssertSays(await node.HealthAsync("migration"), HealthStatus.Degraded, "nobody");

        await using var old = await HostedNode.StartAsync(akka => akka.WithRemoting("127.0.0.1", 0));
        await old.EchoAsync(node);
        AssertSays(await node.HealthAsync("migration"), HealthStatus.Degraded, old.Address.ToString());
    }

    private static void AssertSays(HealthReportEntry entry, HealthStatus status, string text)
    {
        Assert.Contains(text, entry.Description);
        Assert.Equal(status, entry.Status);
    }
}
