using System.Globalization;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

/// <summary>Finds an identity in the operating system's certificate store.</summary>
internal static class CertificateStore
{
    // Enough to tell certificates apart. A raw key looks like a thumbprint.
    private const int ShownDigits = 6;

    public static string Describe(CredentialFiles settings) =>
        $"The certificate {Thumbprint(settings)[..ShownDigits]}... ({settings.Names[Setting.Thumbprint]}) in "
        + $"the store {Location(settings)}/{SettingText.Escape(Name(settings))}";

    public static KeyedCertificate Find(CredentialFiles settings)
    {
        var (thumbprint, location, names) = (Thumbprint(settings), Location(settings), settings.Names);
        var hash = thumbprint.Length == 40 ? HashAlgorithmName.SHA1 : HashAlgorithmName.SHA256;
        List<X509Certificate2> all = [.. Read(Name(settings), location)];
        var found = all.Find(candidate => candidate.GetCertHashString(hash) == thumbprint);
        try
        {
            if (found is null)
            {
                throw new CredentialException(
                    $"{Describe(settings)} was not found among the {all.Count} that "
                    + $"the user {Environment.UserName} can read there. "
                    + $"Import it with its key, or correct {names[Setting.StoreName]} and {names[Setting.StoreLocation]}.");
            }

            all.Remove(found);
            all.AddRange([.. Read("CA", StoreLocation.CurrentUser), .. Read("CA", StoreLocation.LocalMachine)]);
            return new KeyedCertificate(found, all);
        }
        finally
        {
            all.ForEach(other => other.Dispose());
        }
    }

    private static X509Certificate2Collection Read(string name, StoreLocation location)
    {
        try
        {
            using var store = new X509Store(name, location, OpenFlags.ReadOnly | OpenFlags.OpenExistingOnly);
            return store.Certificates;
        }
        catch (Exception error) when (error is CryptographicException or PlatformNotSupportedException or IOException)
        {
            // The store does not exist, as LocalMachine/My never does on Linux.
            return [];
        }
    }

    private static string Thumbprint(CredentialFiles settings)
    {
        // Windows' certificate dialog copies spaces and an invisible direction mark; openssl prints colons.
        var hex = string.Concat(settings.Thumbprint!.Where(
            c => c != ':' && !char.IsWhiteSpace(c) && char.GetUnicodeCategory(c) != UnicodeCategory.Format));
        return hex.Length is 40 or 64 && hex.All(char.IsAsciiHexDigit)
            ? hex.ToUpperInvariant()
            : throw new CredentialException(
                $"{settings.Names[Setting.Thumbprint]} is no thumbprint. Give 40 hex digits (SHA-1) or 64 (SHA-256).");
    }

    private static string Name(CredentialFiles settings) =>
        string.IsNullOrWhiteSpace(settings.StoreName) ? "my" : settings.StoreName;

    private static StoreLocation Location(CredentialFiles settings) => settings.StoreLocation?.ToUpperInvariant() switch
    {
        null or "" or "CURRENT-USER" or "CURRENTUSER" => StoreLocation.CurrentUser,
        "LOCAL-MACHINE" or "LOCALMACHINE" => StoreLocation.LocalMachine,
        _ => throw new CredentialException(
            $"{settings.Names[Setting.StoreLocation]} must be current-user or local-machine."),
    };
}
