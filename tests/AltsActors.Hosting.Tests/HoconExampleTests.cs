using System.Security.Cryptography;
using System.Text.Json;
using Akka.Cluster;
using Akka.Configuration;
using Akka.Hosting;
using AltsActors.Protocols;
using AltsActors.Remote;
using AltsActors.TestSupport;

namespace AltsActors.Hosting.Tests;

/// <summary>Starts the files of hocon/ on free loopback ports, with no seed nodes and with their paths moved.</summary>
public sealed class HoconExampleTests : IDisposable
{
    private const string Transport = "akka.remote.alts.tcp";
    private const string Workload = "spiffe://cluster.local/ns/prod/sa/app";
    private const string PublicOnLoopback = "public-hostname = 127.0.0.1, public-port = 0";

    private readonly Site _site = new();

    public static TheoryData<string> Examples { get; } = new(
        Directory.EnumerateFiles(Repository.PathOf("hocon"), "*.conf", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(Repository.PathOf("hocon"), path))
            .Where(file => file != "reference.conf"));

    public void Dispose() => _site.Dispose();

    [Theory]
    [MemberData(nameof(Examples))]
    public void An_example_has_only_known_keys(string file) =>
        Assert.Empty(Hocon.UnknownKeys(Hocon.Load(file).GetConfig(Transport)));

    [Theory]
    [InlineData("two-nodes/node-1.conf", "two-nodes/node-2.conf")]
    [InlineData("nat-or-docker.conf", "nat-or-docker.conf")]
    [InlineData("kubernetes.conf", "kubernetes.conf")]
    public async Task Two_nodes_form_a_cluster(string first, string second)
    {
        await using var one = await StartAsync(first, Workload, PublicOnLoopback);
        await using var two = await StartAsync(second, Workload, PublicOnLoopback);

        Cluster.Get(one.System).Join(one.Address);
        await HostedNode.EventuallyAsync(() => Cluster.Get(one.System).State.Members.Count == 1);
        Cluster.Get(two.System).Join(one.Address);

        await HostedNode.EventuallyAsync(() => Cluster.Get(two.System).State.Members.Count == 2);
        Assert.Equal(Workload, AltsRemoting.Get(two.System).GetPeer(one.Address)?.Name);
    }

    [Theory]
    [InlineData("two-nodes/node-1.conf")]
    [InlineData("nat-or-docker.conf")]
    [InlineData("kubernetes.conf")]
    public async Task The_first_seed_node_is_the_address_that_the_example_advertises(string file)
    {
        var example = Hocon.Load(file);
        var port = example.GetInt($"{Transport}.public-port", example.GetInt($"{Transport}.port"));
        await using var node = await StartAsync(file, Workload, $"public-port = {port}");
        Assert.Equal(example.GetStringList("akka.cluster.seed-nodes")[0], node.Address.ToString());
    }

    [Fact]
    public async Task The_Kubernetes_example_refuses_another_workload_of_the_same_issuer()
    {
        await using var node = await StartAsync("kubernetes.conf", Workload, PublicOnLoopback);
        await using var other = await _site.StartAsync("other-workload");
        Assert.Equal(CloseCode.NameNotAllowed, (await other.RefusalByAsync(node)).Code);
    }

    private Task<HostedNode> StartAsync(string file, string name, string overrides)
    {
        var example = Hocon.Load(file);
        var section = example.GetConfig(Transport);
        var identity = _site.Authority.Issue(name, new CertificateOptions { Hosts = ["127.0.0.1"] });
        var revocations = PemEncoding.WriteString("X509 CRL", _site.Authority.CreateRevocationList([]));
        var node = Guid.NewGuid();
        string Place(string path, string content) =>
            JsonSerializer.Serialize(_site.Folder.Write($"{node}-{Path.GetFileName(path)}", content));
        string PlaceAll(string key, string content) =>
            string.Join(", ", section.GetStringList(key, []).Select(path => Place(path, content)));

        var local = ConfigurationFactory.ParseString($$"""
            akka.cluster.seed-nodes = []
            {{Transport}} {
              hostname = 127.0.0.1, port = 0, {{overrides}}
              identity.certificate = {{Place(section.GetString("identity.certificate"), identity.ExportCertificatePem())}}
              identity.key = {{Place(section.GetString("identity.key"), identity.ExportPrivateKeyPem())}}
              trust.authorities = [{{PlaceAll("trust.authorities", _site.Authority.Certificate.ExportCertificatePem())}}]
              trust.revocation-lists = [{{PlaceAll("trust.revocation-lists", revocations)}}]
            }
            """).WithFallback(example);
        Assert.Empty(local.GetStringList("akka.cluster.seed-nodes"));
        return HostedNode.StartAsync(akka => akka.AddHocon(local, HoconAddMode.Prepend));
    }
}
