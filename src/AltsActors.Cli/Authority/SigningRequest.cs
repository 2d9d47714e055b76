using System.CommandLine;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.X509;

namespace AltsActors.Cli;

/// <summary>A certificate signing request (CSR). Only its key is used: names and rights are the signer's to give.</summary>
/// <param name="Der">The request, whose signature has been checked.</param>
/// <param name="Key">The public key to certify.</param>
/// <param name="Names">The alternative names that it asks for.</param>
internal sealed record SigningRequest(byte[] Der, PublicKey Key, string[] Names)
{
    public static readonly Option<string> Flag = OptionKinds.Text(
        "--csr", "file", "Certify the key of this certificate signing request, so that the key never leaves its node.");

    /// <summary>Null without the flag.</summary>
    public static SigningRequest? Read(ParseResult parsed, int nameCount) => parsed.GetValue(Flag) switch
    {
        null => null,
        _ when nameCount != 1 => throw ToolException.Usage("--csr holds one key. Give exactly one name with it."),
        _ when parsed.IsGiven(NewCertificateOptions.KeyType) =>
            throw ToolException.Usage("--csr decides the key. Drop --key-type."),
        var path => Read(path),
    };

    public static SigningRequest Read(string path)
    {
        var file = new CredentialFile(Flag.Name, path);
        var content = file.Read();
        return file.Blame(() => Parse(content));
    }

    private static SigningRequest Parse(byte[] content)
    {
        var blocks = content is [0x30, >= 0x80, ..]
            ? [new("CERTIFICATE REQUEST", content)]
            : PemBlock.ReadAll(FileText.Decode(content));
        if (blocks.FindAll(block => block.Label is "CERTIFICATE REQUEST" or "NEW CERTIFICATE REQUEST") is not [{ Der: var der }])
            throw new CredentialException("The file does not hold one certificate request. Make one with `openssl req -new`.");

        try
        {
            var request = CertificateRequest.LoadSigningRequest(
                der, HashAlgorithmName.SHA256, CertificateRequestLoadOptions.UnsafeLoadCertificateExtensions);
            var names = request.CertificateExtensions.OfType<X509SubjectAlternativeNameExtension>();
            return new SigningRequest(der, request.PublicKey, [.. names.SelectMany(NamesIn)]);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new CredentialException(
                "The request is malformed, is not signed by its own key, or is not for an ECDSA or RSA key. Make it again.",
                error);
        }
    }

    private static IEnumerable<string> NamesIn(X509SubjectAlternativeNameExtension extension) =>
        GeneralNames.GetInstance(extension.RawData).GetNames().Select(name => name.Name).OfType<DerIA5String>()
            .Select(text => text.GetString())
            .Concat(extension.EnumerateIPAddresses().Select(address => address.ToString()));
}
