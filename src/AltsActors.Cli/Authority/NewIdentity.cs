using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;

namespace AltsActors.Cli;

/// <summary>A certificate that has been signed, and the files that will put it into the folder.</summary>
internal sealed class NewIdentity
{
    private readonly List<X509Certificate2> _chain;

    private NewIdentity(Ledger ledger, CertificateAuthority authority, string name, CertificateOptions options, PublicKey key)
    {
        Paths = ledger.Folder.PathsOf(name);
        _chain = Tool.CheckUsage(() => authority.Certify(name, key, options));
        Chain = [.. _chain.Select(one => one.RawDataMemory)];
        try
        {
            using var parsed = PeerChain.Parse(Chain);
            SignatureKey.Open(parsed.Leaf, privateKey: false)?.Dispose();
            Certificate = parsed.Info;
        }
        catch (AltsException error)
        {
            throw new ToolException($"Peers would refuse {PeerText.Quote(name)}. {error.Reason.Detail} {error.Reason.Remedy}");
        }

        // The one that is replaced stays valid, so it must stay within reach of `alts revoke`.
        var replaced = ledger.All.Where(one => one.Path == Paths.Certificate).Select(one => one.Certificate);
        Files = [.. replaced.Append(_chain[0]).Select(ledger.Folder.RecordOf)];
        if (Certificate.NotAfter == authority.Certificate.NotAfter.ToUniversalTime())
            Notes.Add("warning: Its lifetime was cut to the CA's. Change the CA before then: alts rotate-ca");
        if (ledger.All.Find(one => one.HasName(name)) is { } last && ledger.StandingOf(last) == Standing.Revoked)
            Notes.Add($"warning: {PeerText.Quote(name)} had been revoked. The new certificate lets that name in again.");
    }

    public IdentityPaths Paths { get; }

    public CertificateInfo Certificate { get; }

    public ReadOnlyMemory<byte>[] Chain { get; }

    /// <summary>Null if the key stays on its node.</summary>
    public string? KeyFile { get; private init; }

    /// <summary>In the order of writing.</summary>
    public List<OutputFile> Files { get; }

    /// <summary>What to say once they are written.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>Certifies a fresh key, and disposes of it.</summary>
    public static NewIdentity WithKey(
        Ledger ledger, CertificateAuthority authority, string name, CertificateOptions options, AsymmetricAlgorithm key,
        bool isRenewal = false)
    {
        using var owned = key;
        var paths = ledger.Folder.PathsOf(name);
        var identity = new NewIdentity(ledger, authority, name, options, new PublicKey(key)) { KeyFile = paths.Key };
        var keyFile = new OutputFile(paths.Key, key.ExportPkcs8PrivateKeyPem() + "\n", isSecret: true);

        // Two files cannot change at once. A node picks the certificate that fits its key, so while the key changes the
        // file holds both, and even a crash leaves a pair that loads.
        var old = ledger.All.Exists(one => one.Path == paths.Certificate)
            ? AuthorityFolder.ReadCertificates(paths.Certificate)
            : [];
        if (old.Count > 0)
            identity.Files.Add(new OutputFile(paths.Certificate, old.Concat(identity._chain)));
        identity.Files.Add(isRenewal ? keyFile with { ResetsAccess = false } : keyFile);
        identity.Files.Add(new OutputFile(paths.Certificate, identity._chain));

        identity.Notes.Insert(0, $"Issued {identity.Certificate}: {paths.Certificate} and {Path.GetFileName(paths.Key)}.");
        if (FileRights.IsWorldReadable(paths.Key))
        {
            identity.Notes.Add(isRenewal
                ? $"warning: Every user can read {paths.Key}, as before."
                : $"warning: Every user could read {paths.Key}. Now only you can.");
        }

        return identity;
    }

    public static NewIdentity FromRequest(
        Ledger ledger, CertificateAuthority authority, string name, CertificateOptions options, SigningRequest request)
    {
        var identity = new NewIdentity(ledger, authority, name, options, request.Key);
        var (paths, leaf) = (identity.Paths, identity._chain[0]);
        if (ledger.All.Find(one => one.Certificate.HasKeyOf(leaf) && ledger.StandingOf(one) == Standing.Revoked) is { } revoked)
        {
            throw new ToolException(
                $"The key is that of the revoked certificate {revoked.Path}. Make a new key and request on the node, for --csr.");
        }

        if (File.Exists(paths.Key) && ledger.Folder.OwnersOf(paths.Key, [leaf]) is [])
            throw new ToolException($"{paths.Key} is not the request's key, so it would not fit the certificate. Remove it.");

        var pem = PemEncoding.WriteString("CERTIFICATE REQUEST", request.Der) + "\n";
        identity.Files.Add(new OutputFile(ledger.Folder.RequestPathOf(leaf), pem));
        identity.Files.Add(new OutputFile(paths.Certificate, identity._chain));
        identity.Notes.Insert(0, $"Issued {identity.Certificate}: {paths.Certificate}. Its key stays on its node.");
        var asked = request.Names.Except(identity.Certificate.AlternativeNames, StringComparer.OrdinalIgnoreCase).ToList();
        if (asked.Count > 0)
            identity.Notes.Add($"warning: The request also asks for {PeerText.List(asked)}. Only --host adds a name.");
        return identity;
    }
}
