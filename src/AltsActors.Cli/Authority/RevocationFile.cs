using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;
using Org.BouncyCastle.X509;

namespace AltsActors.Cli;

/// <summary>A file of revocation lists, as it is edited. During a change of CA it carries the lists of both.</summary>
internal sealed class RevocationFile
{
    private readonly List<X509Crl> _lists = [];
    private readonly List<X509Certificate2> _signers = [];
    private readonly CredentialFile _file;

    /// <summary>An absent file has no list.</summary>
    public RevocationFile(string path)
    {
        _file = new CredentialFile("the revocation list", path);
        if (!File.Exists(path))
            return;

        var content = _file.Read();
        using var contents = _file.Blame(() => FileContents.Parse(content, KeyPassword.None));
        if (contents.RevocationLists.Count == 0)
            throw _file.Problem($"{contents.Lacks("revocation list")} Restore the latest list.");
        _lists = contents.RevocationLists.ConvertAll(der => _file.Blame(() => Parse(der)));
        _signers = contents.Certificates.ConvertAll(one => X509CertificateLoader.LoadCertificate(one.RawData));
    }

    /// <summary>Every revoked serial number, with its issuer. No signature is checked.</summary>
    public IEnumerable<(X500DistinguishedName Issuer, string SerialNumber)> Entries => _lists.SelectMany(
        list => SerialNumbers(list).Select(serial => (new X500DistinguishedName(list.IssuerDN.GetEncoded()), serial)));

    /// <summary>Reads a list without checking who signed it.</summary>
    public static X509Crl Parse(byte[] der)
    {
        try
        {
            var list = new X509Crl(der);
            _ = (SerialNumbers(list), list.IssuerDN.ToString(), list.ThisUpdate, list.NextUpdate);
            return list;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new CredentialException("The revocation list is malformed. Copy it again from its issuer.", error);
        }
    }

    public static List<string> SerialNumbers(X509Crl list) =>
        [.. list.GetRevokedCertificates()?.Select(entry => Convert.ToHexStringLower(entry.SerialNumber.ToByteArray())) ?? []];

    public bool HasListOf(X509Certificate2 signer) => ListsOf(signer).Count > 0;

    /// <summary>Adds to the CA's list. It must be here unless the file is new, or what it revoked would be forgotten.</summary>
    /// <returns>How many certificates the list now revokes.</returns>
    public int Revoke(CertificateAuthority authority, IEnumerable<string> serialNumbers) =>
        _lists.Count == 0 || HasListOf(authority.Certificate)
            ? Reissue(authority, serialNumbers, ListsOf(authority.Certificate))
            : throw _file.Problem(
                $"The file holds no list signed by {PeerText.Quote(authority.Certificate.Subject)}. Restore that CA's "
                + "latest list, use its own --dir, or make it this folder's CA with `alts rotate-ca start --issuer FILE`.");

    /// <summary>Gives the CA one list here, with all that it has revoked here or in another file.</summary>
    public void Adopt(CertificateAuthority authority, RevocationFile? other) =>
        Reissue(authority, [], [.. ListsOf(authority.Certificate), .. other?.ListsOf(authority.Certificate) ?? []]);

    public void Remove(X509Certificate2 signer)
    {
        _lists.RemoveAll(ListsOf(signer).Contains);
        _signers.RemoveAll(signer.IsSameAs);
    }

    public OutputFile SaveAs(string path) => new(
        path,
        string.Concat(_lists.Select(list => PemEncoding.WriteString("X509 CRL", list.GetEncoded()) + "\n"))
        + string.Concat(_signers.Select(signer => signer.ExportCertificatePem() + "\n")));

    private List<X509Crl> ListsOf(X509Certificate2 signer) =>
        _lists.FindAll(list => IssuerSignature.IsValid(signer, list.Verify));

    private int Reissue(CertificateAuthority authority, IEnumerable<string> serialNumbers, List<X509Crl> earlier)
    {
        var signer = authority.Certificate;
        if (!signer.AllowsKeyUsage(X509KeyUsageFlags.CrlSign))
            throw new ToolException($"{PeerText.Quote(signer.Subject)} lacks the cRLSign key usage. Use trust.deny-files.");

        // Nodes refuse a list whose number is lower than the one that they have.
        var latest = earlier.MaxBy(list => new RevocationList(list.GetEncoded(), signer).Number);
        var others = earlier.Where(list => !ReferenceEquals(list, latest)).SelectMany(SerialNumbers);
        var next = Parse(authority.CreateRevocationList(serialNumbers.Concat(others), latest?.GetEncoded()));
        Remove(signer);
        _lists.Insert(0, next);

        // A node may know an intermediate from nowhere else.
        if (!signer.IsSelfSigned())
            _signers.Add(X509CertificateLoader.LoadCertificate(signer.RawData));
        return SerialNumbers(next).Count;
    }
}
