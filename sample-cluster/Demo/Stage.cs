using AltsActors.Protocols;

namespace SampleCluster.Demo;

/// <summary>Owns every process and file of the story, and removes them all.</summary>
internal sealed class Stage(CancellationToken interrupted) : IDisposable
{
    // Only its owner can read it.
    private readonly DirectoryInfo _root = Directory.CreateTempSubdirectory("alts-sample-");
    private readonly List<NodeProcess> _nodes = [];

    public IReadOnlyList<NodeProcess> Nodes => _nodes;

    /// <summary>Starts a node in a folder of its own, with the three files that appsettings.json names.</summary>
    public NodeProcess Start(string name, AltsIdentity identity, params CertificateAuthority[] trusted)
    {
        var folder = _root.CreateSubdirectory(name).FullName;
        File.WriteAllText(Path.Combine(folder, "node.crt"), identity.ExportCertificatePem());
        File.WriteAllText(Path.Combine(folder, "node.key"), identity.ExportPrivateKeyPem());
        File.WriteAllLines(Path.Combine(folder, "ca.crt"), trusted.Select(one => one.Certificate.ExportCertificatePem()));
        _nodes.Add(new NodeProcess(name, folder, interrupted));
        return _nodes[^1];
    }

    public void Dispose()
    {
        try
        {
            _nodes.ForEach(node => node.Dispose());
        }
        finally
        {
            _root.Delete(recursive: true);
        }
    }
}
