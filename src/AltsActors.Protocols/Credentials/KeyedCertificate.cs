using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

/// <summary>A certificate with its private key, and the certificates that were found beside it.</summary>
internal sealed class KeyedCertificate(X509Certificate2 certificate, IEnumerable<X509Certificate2> others) : IDisposable
{
    public X509Certificate2 Certificate { get; } = certificate;

    public X509Certificate2[] Others { get; } =
        [.. others.Where(one => !one.IsSameAs(certificate)).Select(one => X509CertificateLoader.LoadCertificate(one.RawData))];

    /// <summary>Pairs a key with its certificate. The key decides which one that is, so their order is free.</summary>
    public static KeyedCertificate Load(
        CredentialFile certificateFile, CredentialFile? keyFile, KeyPassword password, Func<CredentialFile, byte[]> read,
        SettingNames names)
    {
        FileContents Parse(CredentialFile file)
        {
            var content = read(file);
            return file.Blame(() => FileContents.Parse(content, password));
        }

        using var main = Parse(certificateFile);
        if (main.Certificates.Count == 0)
        {
            throw certificateFile.Problem(
                $"{main.Lacks("certificate")} Name the certificate's file; a key's belongs in {names[Setting.PrivateKey]}.");
        }

        using var separate = keyFile is null ? null : Parse(keyFile);
        var (holder, holderFile) = (separate ?? main, keyFile ?? certificateFile);
        if (!holder.HasKey)
        {
            throw holderFile.Problem(
                $"{holder.Lacks("private key")} Set {names[Setting.PrivateKey]} to the file of the certificate's key.");
        }

        var pairs = holderFile.Blame(() => Pair(main.Certificates, holder, password));
        if (pairs.Count == 0)
        {
            var first = main.Certificates.MinBy(candidate => candidate.IsAuthority())!;
            throw holderFile.Problem(
                "The private key does not match the certificate of "
                + $"{PeerText.Quote(new CertificateInfo(first).Name)} in {certificateFile}. "
                + "Use the key that the certificate was issued for.");
        }

        // A renewal may have been appended to its predecessor, and an export may include an authority's key.
        pairs = [.. pairs.OrderBy(pair => (pair.IsAuthority(), IsAhead(pair), -pair.NotAfter.Ticks))];
        var owners = pairs.Where(pair => !pair.IsAuthority()).Select(pair => new CertificateInfo(pair).Name).Distinct().ToList();
        var result = new KeyedCertificate(pairs[0], main.Certificates.Concat(separate?.Certificates ?? []));

        // The result owns the chosen certificate now.
        holder.Certificates.RemoveAll(candidate => ReferenceEquals(candidate, pairs[0]));
        pairs.Skip(1).ToList().ForEach(pair => pair.Dispose());
        if (owners.Count <= 1)
            return result;

        result.Dispose();
        throw certificateFile.Problem($"It holds several identities, {PeerText.List(owners)}. Keep one.");
    }

    public void Dispose()
    {
        Certificate.Dispose();
        Array.ForEach(Others, other => other.Dispose());
    }

    private static bool IsAhead(X509Certificate2 certificate) => certificate.NotBefore.ToUniversalTime() > DateTime.UtcNow;

    private static List<X509Certificate2> Pair(List<X509Certificate2> certificates, FileContents holder, KeyPassword password)
    {
        var pairs = holder.Certificates.FindAll(candidate => candidate.HasPrivateKey && certificates.Exists(candidate.IsSameAs));
        foreach (var block in holder.Keys)
        {
            using var key = PrivateKeys.Open(block, password);
            pairs.AddRange(certificates.Select(candidate => PrivateKeys.Attach(candidate, key)).OfType<X509Certificate2>());
        }

        return pairs;
    }
}
