using System.Security.Cryptography;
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

        Akka.Cluster.Cluster.Get(one.System).Join(one.Address);
        await HostedNode.EventuallyAsync(() => Akka.Cluster.Cluster.Get(one.System).State.Members.Count == 1);
        Akka.Cluster.Cluster.Get(two.System).Join(one.Address);

        await HostedNode.EventuallyAsync(() => Akka.Cluster.Cluster.Get(two.System).State.Members.Count == 2);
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

    [Fact]
    public async Task The_Kubernetes_example_keeps_its_connections_while_the_CA_changes_pod_by_pod()
    {
        string[] pods = ["a", "b", "c"];
        await using var a = await StartPodAsync("a");
        await using var b = await StartPodAsync("b");
        await using var c = await StartPodAsync("c");
        HostedNode[] nodes = [a, b, c];
        using var next = CertificateAuthority.Create("Test CA");
        async Task OnEachAsync(Action<string> change, string logged, int times = 1)
        {
            foreach (var (pod, node) in pods.Zip(nodes))
            {
                change(pod);
                await HostedNode.EventuallyAsync(() => node.Log.Count(line => line.Contains(logged)) == times);
                await EchoAllAsync();
            }
        }

        Task EchoAllAsync() => Task.WhenAll(a.EchoAsync(b), b.EchoAsync(c), c.EchoAsync(a));

        await EchoAllAsync();
        await OnEachAsync(pod => _site.Folder.Write($"{pod}-ca-bundle", _site.Authority, next), "Now trusted");
        await OnEachAsync(pod => RenewSecret(pod, next), "The identity is now");
        await OnEachAsync(pod => _site.Folder.Write($"{pod}-ca-bundle", next), "Now trusted", times: 2);

        Assert.DoesNotContain(nodes.SelectMany(node => node.Log), line => line.Contains("cut off") || line.Contains("refuse"));
    }

    [Fact]
    public async Task A_pod_that_trusts_the_CA_of_its_own_Secret_logs_that_a_new_CA_cut_off_its_peers()
    {
        var own = _site.Folder.Write("a-ca", _site.Authority);
        await using var a = await StartPodAsync("a", $"trust.authorities = [{Hocon.Quote(own)}]");
        await using var b = await StartPodAsync("b");
        await a.EchoAsync(b);

        using var next = CertificateAuthority.Create("Test CA");
        RenewSecret("a", next);

        await a.LoggedAsync("Error:", "cut off connected peers", Workload, "old and the new CA");
    }

    /// <summary>What cert-manager writes. It keeps the CA's name when it renews the CA with a new key.</summary>
    private void RenewSecret(string pod, CertificateAuthority issuer)
    {
        _site.Folder.Write($"{pod}-tls", issuer.Issue(Workload));
        _site.Folder.Write($"{pod}-ca", issuer);
    }

    private Task<HostedNode> StartPodAsync(string pod, string overrides = "") =>
        StartAsync("kubernetes.conf", Workload, $"{PublicOnLoopback}, reload-interval = 100ms\n{overrides}", pod);

    private Task<HostedNode> StartAsync(string file, string name, string overrides, string? node = null)
    {
        var example = Hocon.Load(file);
        var section = example.GetConfig(Transport);
        var identity = _site.Authority.Issue(name, new CertificateOptions { Hosts = ["127.0.0.1"] });
        var revocations = PemEncoding.WriteString("X509 CRL", _site.Authority.CreateRevocationList([]));
        node ??= $"{Guid.NewGuid()}";
        string Place(string path, string content) =>
            Hocon.Quote(_site.Folder.Write($"{node}-{Path.GetFileName(path)}", content));
        string PlaceAll(string key, string content) =>
            string.Join(", ", section.GetStringList(key, []).Select(path => Place(path, content)));

        var local = ConfigurationFactory.ParseString($$"""
            akka.cluster.seed-nodes = []
            {{Transport}} {
              hostname = 127.0.0.1, port = 0
              identity.certificate = {{Place(section.GetString("identity.certificate"), identity.ExportCertificatePem())}}
              identity.key = {{Place(section.GetString("identity.key"), identity.ExportPrivateKeyPem())}}
              trust.authorities = [{{PlaceAll("trust.authorities", _site.Authority.Certificate.ExportCertificatePem())}}]
              trust.revocation-lists = [{{PlaceAll("trust.revocation-lists", revocations)}}]
              {{overrides}}
            }
            """).WithFallback(example);
        Assert.Empty(local.GetStringList("akka.cluster.seed-nodes"));
        return HostedNode.StartAsync(akka => akka.AddHocon(local, HoconAddMode.Prepend));
    }
}
