using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.X509;

namespace AltsActors.Protocols;

/// <summary>The certificates, keys and revocation lists in one file, whatever its format. Errors do not name the file.</summary>
internal sealed class FileContents : IDisposable
{
    private const string Pkcs12 = "PKCS12";

    private readonly List<string> _otherLabels = [];

    /// <summary>Those from PKCS#12 may carry their private keys.</summary>
    public List<X509Certificate2> Certificates { get; } = [];

    public List<PemBlock> Keys { get; } = [];

    public List<byte[]> RevocationLists { get; } = [];

    public bool HasKey => Keys.Count > 0 || Certificates.Exists(certificate => certificate.HasPrivateKey);

    public static FileContents Parse(byte[] content, KeyPassword password)
    {
        var contents = new FileContents();
        try
        {
            foreach (var block in Blocks(content, mayBeBase64: true))
                contents.Add(block, password);
            return contents;
        }
        catch
        {
            contents.Dispose();
            throw;
        }
    }

    /// <summary>A sentence that says what the file holds instead of what was wanted.</summary>
    public string Lacks(string wanted)
    {
        string?[] kinds =
        [
            Certificates.Count > 0 ? "certificates" : null,
            Keys.Count > 0 ? "a private key" : null,
            RevocationLists.Count > 0 ? "a revocation list" : null,
            .. _otherLabels.Distinct().Take(3).Select(label => $"a PEM block of type {PeerText.Quote(label)}"),
        ];
        var found = string.Join(" and ", kinds.OfType<string>());
        return found.Length > 0 ? $"It holds no {wanted}, only {found}." : $"It holds no {wanted}.";
    }

    public void Dispose()
    {
        Certificates.ForEach(certificate => certificate.Dispose());
        Keys.ForEach(key => CryptographicOperations.ZeroMemory(key.Der));
    }

    private static List<PemBlock> Blocks(byte[] content, bool mayBeBase64)
    {
        if (DerBlocks(content) is { Count: > 0 } binary)
            return binary;

        if (Pkcs12File.IsJavaKeyStore(content))
        {
            throw new CredentialException(
                "It is a Java key store (JKS). Convert it with `keytool -importkeystore -deststoretype pkcs12`.");
        }

        var text = FileText.Decode(content);
        if (string.IsNullOrWhiteSpace(text))
            throw new CredentialException("The file is empty. Write it again in full.");
        if (PemBlock.ReadAll(text) is { Count: > 0 } blocks)
            return blocks;

        // Kubernetes secrets and key vaults hand out a whole file in base64.
        return mayBeBase64 && PemBlock.FromBase64(text) is { } decoded
            ? Blocks(decoded, mayBeBase64: false)
            : throw new CredentialException(
                "It is not PEM, DER, PKCS#7 or PKCS#12, or it is cut short. Check the setting, or export it again as PEM.");
    }

    /// <summary>Labels binary content by its outer shape alone. Null unless all of it is recognized.</summary>
    private static List<PemBlock>? DerBlocks(byte[] content)
    {
        try
        {
            List<PemBlock> blocks = [];
            for (var reader = new AsnReader(content, AsnEncodingRules.BER); reader.HasData;)
            {
                var der = reader.PeekEncodedValue();
                if (LabelOf(reader.ReadSequence()) is not { } label)
                    return null;
                blocks.Add(new PemBlock(label, der.ToArray()));
            }

            return blocks;
        }
        catch (AsnContentException)
        {
            return null;
        }
    }

    private static string? LabelOf(AsnReader value) => Tags(value.Clone()) switch
    {
        [0x30, 0x30, 0x03] => Tags(value.ReadSequence()).Any(tag => tag is 0x17 or 0x18) ? "X509 CRL" : "CERTIFICATE",
        [0x06, 0xA0] => "PKCS7",
        [0x02, 0x30] or [0x02, 0x30, 0x30] => Pkcs12,
        [0x02, 0x30, 0x04, ..] => "PRIVATE KEY",
        [0x30, 0x04] => "ENCRYPTED PRIVATE KEY",
        [0x02, 0x04, ..] => "EC PRIVATE KEY",
        [0x02, 0x02, 0x02, ..] => "RSA PRIVATE KEY",
        [0x30, 0x03] => "PUBLIC KEY",
        _ => null,
    };

    private static List<byte> Tags(AsnReader fields)
    {
        List<byte> tags = [];
        while (fields.HasData)
            tags.Add(fields.ReadEncodedValue().Span[0]);
        return tags;
    }

    private static X509Certificate2 LoadCertificate(byte[] der)
    {
        // OpenSSL's TRUSTED CERTIFICATE has its own settings after the certificate.
        AsnDecoder.ReadEncodedValue(der, AsnEncodingRules.BER, out _, out _, out var length);
        var certificate = X509CertificateLoader.LoadCertificate(der.AsSpan(0, length));

        // .NET decodes lazily. A malformed part must fail here, where the file can be named.
        _ = (new CertificateInfo(certificate), certificate.IsAuthority());
        _ = (certificate.AllowsKeyUsage(default), certificate.AllowsRole(default));
        return certificate;
    }

    private void Add(PemBlock block, KeyPassword password)
    {
        try
        {
            switch (block.Label)
            {
                case "CERTIFICATE" or "X509 CERTIFICATE" or "TRUSTED CERTIFICATE":
                    Certificates.Add(LoadCertificate(block.Der));
                    break;
                case "PKCS7" or "CMS":
                    Certificates.AddRange(
                        new X509CertificateParser().ReadCertificates(block.Der).Select(
                            entry => LoadCertificate(entry.GetEncoded())));
                    break;
                case Pkcs12:
                    var (certificates, keys) = Pkcs12File.Open(block.Der, password);
                    Certificates.AddRange(certificates);
                    Keys.AddRange(keys);
                    break;
                case "X509 CRL":
                    RevocationLists.Add(block.Der);
                    break;
                case "PRIVATE KEY" or "ENCRYPTED PRIVATE KEY" or "EC PRIVATE KEY" or "RSA PRIVATE KEY":
                    Keys.Add(block);
                    break;
                default:
                    _otherLabels.Add(block.Label);
                    break;
            }
        }
        catch (Exception error) when (error is not (CredentialException or OutOfMemoryException))
        {
            // .NET and BouncyCastle report bad DER through many exception types.
            throw new CredentialException("A certificate in it is malformed. Copy it again from its issuer.", error);
        }
    }
}
