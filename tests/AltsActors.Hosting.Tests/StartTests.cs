using Akka.Configuration;
using Akka.Hosting;
using AltsActors.Protocols;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace AltsActors.Hosting.Tests;

public sealed class StartTests : IDisposable
{
    private readonly Site _site = new();

    public void Dispose() => _site.Dispose();

    [Theory]
    [InlineData("identity.key = missing.key", "missing.key (identity.key): The file does not exist")]
    [InlineData("trust.alow = [a]", "Did you mean trust.allow?")]
    [InlineData("port = 65536", "port must be")]
    public async Task A_mistake_is_thrown_once_and_no_actor_system_starts(string hocon, string says)
    {
        var isCreated = false;
        var error = await Assert.ThrowsAsync<ConfigurationException>(() => HostedNode.StartAsync(akka => akka
            .WithAltsRemoting(_site.WithFiles(Site.OnLoopback(), "node"))
            .AddHocon($"akka.remote.alts.tcp.{hocon}", HoconAddMode.Prepend)
            .WithCustomSerializer("first-sign-of-life", [], system =>
            {
                isCreated = true;
                return new Akka.Serialization.ByteArraySerializer(system);
            })));

        Assert.Equal(2, error.ToString().Split(says).Length);
        Assert.False(isCreated);
    }

    [Fact]
    public async Task Files_that_an_earlier_hosted_service_writes_are_in_time()
    {
        var options = _site.WithFiles(Site.OnLoopback(), "node");
        File.Move(options.Identity.Key!, _site.Folder.PathOf("late.key"));
        var fetcher = new Fetcher(() => File.Move(_site.Folder.PathOf("late.key"), options.Identity.Key!));

        await using var node = await HostedNode.StartAsync(
            akka => akka.WithAltsRemoting(options), services: services => services.AddHostedService(_ => fetcher));

        await node.LoggedAsync("Listening on", "as \"node\"");
    }

    [Fact]
    public async Task A_relative_path_starts_at_the_working_directory_and_else_at_the_content_root()
    {
        _site.WithFiles(new(), "node");
        using var decoy = CertificateAuthority.Create("Decoy");
        var shared = $"{Guid.NewGuid():N}";
        _site.Folder.Write(shared, decoy);
        File.Copy(_site.Folder.PathOf("ca.crt"), $"{shared}.crt");
        var options = Site.OnLoopback();
        (options.Identity.Certificate, options.Identity.Key) = ("node.crt", "node.key");
        options.Trust.Authorities = [$"{shared}.crt"];
        try
        {
            await using var node = await HostedNode.StartAsync(akka => akka.WithAltsRemoting(options), _site.Folder.Root);
            await using var peer = await _site.StartAsync("peer");
            await peer.EchoAsync(node);
        }
        finally
        {
            File.Delete($"{shared}.crt");
        }

        options.Identity.Key = "absent.key";
        var error = await Assert.ThrowsAsync<ConfigurationException>(
            () => HostedNode.StartAsync(akka => akka.WithAltsRemoting(options), _site.Folder.Root));
        Assert.Contains($"or else at the content root {_site.Folder.Root}", error.Message);
    }

    [Fact]
    public async Task Hours_that_are_read_as_days_are_pointed_out()
    {
        Task<HostedNode> StartAsync(string json) => HostedNode.StartAsync(akka => akka
            .WithAltsRemoting(_site.WithFiles(Site.OnLoopback(), "node"))
            .WithAltsRemoting(Site.Section(json)));

        await using var node = await StartAsync("""{ "ExpiryWarning": "48:00:00", "HandshakeTimeout": "1.00:00:00" }""");
        await node.LoggedAsync("Listening on");
        Assert.Contains(
            "Alts:ExpiryWarning is read as 48 days", Assert.Single(node.Log, line => line.Contains("is read as")));

        var error = await Assert.ThrowsAsync<ConfigurationException>(() => StartAsync("""{ "ReloadInterval": "48:00:00" }"""));
        Assert.Contains("Write 48h", error.Message);
    }

    private sealed class Fetcher(Action fetch) : IHostedService
    {
        public Task StartAsync(CancellationToken cancellationToken) => Task.Run(fetch, cancellationToken);

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
