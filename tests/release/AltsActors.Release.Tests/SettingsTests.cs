using System.Security.Cryptography;
using System.Text.RegularExpressions;
using Akka.Configuration;
using Akka.Configuration.Hocon;

namespace AltsActors.Release.Tests;

/// <summary>
/// The release's own examples on a current node. Every key stays as written; only the address, the seeds and the folder
/// of the credentials are moved to where a test may use them.
/// </summary>
public sealed partial class SettingsTests : MixedLab
{
    private const string OnLoopback = """

        akka.cluster.seed-nodes = []
        akka.remote.alts.tcp { hostname = "127.0.0.1", port = 0, public-hostname = "127.0.0.1", public-port = 0 }

        """;

    private static readonly CertificateOptions ForLoopback = new() { Hosts = ["127.0.0.1"] };

    [Theory]
    [InlineData("hocon/two-nodes/node-1.conf", "node-1")]
    [InlineData("hocon/two-nodes/node-2.conf", "node-2")]
    [InlineData("hocon/nat-or-docker.conf", "node-1")]
    [InlineData("hocon/kubernetes.conf", "spiffe://cluster.local/ns/prod/sa/app")]
    [InlineData("README.md", "node-1")]
    [InlineData("docs/remoting.md", "node-1")]
    public Task A_HOCON_example_starts_and_serves_a_released_node(string file, string name) =>
        AssertServesAsync("akka.actor.provider = remote\n" + PlaceCredentials(Example(file, "hocon"), name), name);

    [Theory]
    [InlineData("sample-cluster/appsettings.json")]
    [InlineData("README.md")]
    [InlineData("docs/hosting.md")]
    public Task An_appsettings_example_starts_and_serves_a_released_node(string file) =>
        AssertServesAsync("", "node-1", PlaceCredentials(Example(file, "json"), "node-1"));

    [Fact]
    public Task Every_released_key_can_be_written_out_with_its_default() =>
        AssertServesAsync(ReadReleased("hocon/reference.conf") + Site.Alts("node-1", options: ForLoopback), "node-1");

    [Fact]
    public void Every_released_key_is_still_in_the_reference()
    {
        static List<string> Keys(string hocon) => [.. Leaves("", ConfigurationFactory.ParseString(hocon).Root)];

        static IEnumerable<string> Leaves(string path, HoconValue value) => value.IsObject()
            ? value.GetObject().Items.SelectMany(item => Leaves($"{path}.{item.Key}", item.Value))
            : [path];

        var released = Keys(ReadReleased("hocon/reference.conf"));
        Assert.Contains(".akka.remote.alts.tcp.trust.deny-files", released);
        Assert.Empty(released.Except(Keys(File.ReadAllText(Repository.PathOf("hocon/reference.conf")))));
    }

    private static string Example(string file, string language) =>
        file.EndsWith(".md", StringComparison.Ordinal)
            ? ReadReleased(file).Split($"```{language}\n")[1].Split("```")[0]
            : ReadReleased(file);

    [GeneratedRegex("\"/?([^\" ]+\\.(?:crt|key|crl))\"")]
    private static partial Regex CredentialPath();

    /// <summary>Writes each file that the example names, and makes an absolute path start at the working directory.</summary>
    private string PlaceCredentials(string example, string name)
    {
        var identity = Site.Authority.Issue(name, ForLoopback);
        return CredentialPath().Replace(example, match =>
        {
            var path = match.Groups[1].Value;
            Directory.CreateDirectory(Path.GetDirectoryName(Folder.PathOf(path))!);
            Folder.Write(path, Path.GetFileName(path) switch
            {
                "ca.crt" => Site.Authority.Certificate.ExportCertificatePem(),
                "ca.crl" => PemEncoding.WriteString("X509 CRL", Site.Authority.CreateRevocationList([])),
                [.., 'k', 'e', 'y'] => identity.ExportPrivateKeyPem(),
                _ => identity.ExportCertificatePem(),
            });
            return $"\"{path}\"";
        });
    }

    private async Task AssertServesAsync(string hocon, string name, string? appsettings = null)
    {
        // The peer has the node's own name, which every example allows.
        var peerHocon = Site.Alts("peer");
        Folder.Write("peer", Site.Authority.Issue(name, ForLoopback));
        var peer = await StartAsync(Build.Released, peerHocon);
        if (appsettings is not null)
            Folder.Write("appsettings.json", appsettings);
        var node = await StartAsync(Build.Current, hocon + OnLoopback + Site.TestTiming);

        await peer.ReachAsync(node);

        Assert.Equal(name, (await peer.EventAsync<ConnectionOpened>()).Peer);
        await node.LoggedAsync("Remoting started");
        Assert.DoesNotContain(
            node.Log.Split('\n'), line => line.StartsWith("[WARNING]", StringComparison.Ordinal) && line.Contains("AltsActors"));
    }
}
