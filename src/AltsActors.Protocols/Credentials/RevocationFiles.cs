using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

/// <summary>A revocation list, the file that it came from, and the certificate that signed it.</summary>
internal sealed record LoadedList(CredentialFile File, RevocationList List, X509Certificate2 Signer);

/// <summary>Reads revocation lists, and keeps a reload from undoing a revocation by accident.</summary>
internal static class RevocationFiles
{
    /// <param name="snapshot">The files to read.</param>
    /// <param name="issuers">The authorities, and this end's intermediates.</param>
    /// <param name="previous">The lists in use.</param>
    public static LoadedList[] Load(FileSnapshot snapshot, X509Certificate2[] issuers, LoadedList[] previous)
    {
        X509Certificate2[] signers = [.. issuers, .. previous.Select(old => old.Signer)];
        LoadedList[] lists = [.. snapshot.Files.SelectMany(file => Read(file, snapshot[file], signers))];
        foreach (var old in previous)
        {
            var successors = Array.FindAll(lists, next => next.List.HasSameSignerAs(old.List));
            if (successors.Length > 0 && successors.All(next => next.List.IsOlderThan(old.List)))
            {
                throw successors[0].File.Problem(
                    $"The revocation list of {PeerText.Quote(old.List.Issuer)}, {Version(successors[0].List)}, "
                    + $"is older than the one in use, {Version(old.List)}. Supply the issuer's latest list.");
            }

            if (successors.Length == 0 && old.List.Count > 0 && issuers.Any(issuer => Vouches(issuer, old.Signer)))
            {
                throw old.File.Problem(
                    $"The revocation list of {PeerText.Quote(old.List.Issuer)} is gone, though that issuer is still trusted. "
                    + "Put the list back, or remove that CA too. A restart drops the list, and lets its certificates in.");
            }
        }

        return lists;
    }

    private static bool Vouches(X509Certificate2 issuer, X509Certificate2 signer) =>
        signer.IsSameAs(issuer) || signer.IsSignedBy(issuer);

    private static string Version(RevocationList list) =>
        list.Number is { } number ? $"number {number} of {list.ThisUpdate:u}" : $"of {list.ThisUpdate:u}";

    private static List<LoadedList> Read(CredentialFile file, byte[] content, X509Certificate2[] issuers) => file.Blame(() =>
    {
        using var contents = FileContents.Parse(content, KeyPassword.None);
        if (contents.RevocationLists.Count == 0)
            throw new CredentialException($"{contents.Lacks("revocation list")} Name a CRL, such as `alts revoke` writes.");

        // A certificate beside the list gains no trust: the list counts only on a path that runs through the signer's key.
        X509Certificate2[] signers = [.. issuers, .. contents.Certificates];
        return contents.RevocationLists.ConvertAll(der =>
        {
            var list = new RevocationList(der, signers);
            return new LoadedList(file, list, X509CertificateLoader.LoadCertificate(signers.First(list.HasSigner).RawData));
        });
    });
}
