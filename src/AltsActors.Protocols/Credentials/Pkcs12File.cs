using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.Pkcs;

namespace AltsActors.Protocols;

/// <summary>Opens PKCS#12. Errors do not name the file.</summary>
internal static class Pkcs12File
{
    private const int WrongPassword = unchecked((int)0x80070056);

    // .NET's defaults are for untrusted files. These come from the operator, and need only stop a hang.
    private const int MaxIterations = 10_000_000;

    private static readonly Pkcs12LoaderLimits Limits = new(Pkcs12LoaderLimits.Defaults)
    {
        MacIterationLimit = MaxIterations,
        IndividualKdfIterationLimit = MaxIterations,
        TotalKdfIterationLimit = 3 * MaxIterations,
        MaxCertificates = 10_000,
    };

    private static readonly Pkcs12LoaderLimits CertificatesOnly = new(Limits) { IgnorePrivateKeys = true };

    public static bool IsJavaKeyStore(byte[] content) => content is [0xFE, 0xED, 0xFE, 0xED, ..] or [0xCE, 0xCE, 0xCE, 0xCE, ..];

    /// <returns>The certificates with their keys attached; or, where .NET refuses a key, the two apart.</returns>
    public static (X509Certificate2Collection Certificates, PemBlock[] Keys) Open(byte[] der, KeyPassword password)
    {
        try
        {
            try
            {
                return (Load(der, password, Limits), []);
            }
            catch (CryptographicException)
            {
                // The key may be one that PrivateKeys can mend. If the password is wrong, this fails too.
                return (Load(der, password, CertificatesOnly), [.. KeyBags(der)]);
            }
        }
        catch (CryptographicException error) when (error.HResult == WrongPassword)
        {
            return password.Next is { } next ? Open(der, next) : throw password.Refused("PKCS#12 file");
        }
        catch (CryptographicException error)
        {
            throw new CredentialException(
                $"The PKCS#12 file cannot be opened: {error.Message} Export it again, or convert it to PEM.", error);
        }
    }

    /// <exception cref="CryptographicException">It cannot be opened.</exception>
    public static X509Certificate2Collection CertificatesOf(byte[] der, string? password) =>
        X509CertificateLoader.LoadPkcs12Collection(der, password, loaderLimits: CertificatesOnly);

    // macOS has no ephemeral keys. Elsewhere they keep the key off the disk.
    private static X509Certificate2Collection Load(byte[] der, KeyPassword password, Pkcs12LoaderLimits limits) =>
        X509CertificateLoader.LoadPkcs12Collection(
            der,
            password.Value,
            OperatingSystem.IsMacOS() ? X509KeyStorageFlags.DefaultKeySet : X509KeyStorageFlags.EphemeralKeySet,
            limits);

    private static IEnumerable<PemBlock> KeyBags(byte[] der) =>
        from content in AuthenticatedSafe.GetInstance(Octets(Pfx.GetInstance(der).AuthSafe)).GetContentInfo()
        where content.ContentType.Equals(PkcsObjectIdentifiers.Data)
        from bag in Asn1Sequence.GetInstance(Octets(content)).Select(SafeBag.GetInstance)
        let isEncrypted = bag.BagID.Equals(PkcsObjectIdentifiers.Pkcs8ShroudedKeyBag)
        where isEncrypted || bag.BagID.Equals(PkcsObjectIdentifiers.KeyBag)
        select new PemBlock(isEncrypted ? "ENCRYPTED PRIVATE KEY" : "PRIVATE KEY", bag.BagValue.GetEncoded());

    private static byte[] Octets(ContentInfo content) => Asn1OctetString.GetInstance(content.Content).GetOctets();
}
