using AltsActors.Cli;
using AltsActors.Protocols;

namespace AltsActors.TestSupport;

/// <summary>A scratch folder that is deleted with the test.</summary>
public sealed class TempFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("alts-test-").FullName;

    public string PathOf(string name) => Path.Combine(Root, name);

    /// <summary>Replaces a file in one step, so that a reader never sees half of it.</summary>
    public string Write(string name, string text)
    {
        File.WriteAllText(PathOf(name + ".new"), text);
        FileRename.Move(PathOf(name + ".new"), PathOf(name), overwrite: true);
        return PathOf(name);
    }

    /// <summary>Writes NAME.crt and NAME.key.</summary>
    public (string Certificate, string Key) Write(string name, AltsIdentity identity) =>
        (Write(name + ".crt", identity.ExportCertificatePem()), Write(name + ".key", identity.ExportPrivateKeyPem()));

    /// <summary>Writes a bundle, NAME.crt.</summary>
    public string Write(string name, params CertificateAuthority[] authorities) =>
        Write(name + ".crt", string.Concat(authorities.Select(authority => authority.Certificate.ExportCertificatePem() + "\n")));

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
