using System.CommandLine;
using AltsActors.Protocols;
using static AltsActors.Cli.OptionKinds;

namespace AltsActors.Cli;

/// <summary>
/// The flags that stand for HOCON's <c>identity</c> and <c>trust</c>.
/// Add <see cref="All"/> to a command, then call <see cref="Watch"/>.
/// </summary>
internal static class CredentialOptions
{
    public const string PasswordVariable = "ALTS_PASSWORD";

    public static readonly Option<string> Key = Text("--key", "file", "The private key, unless the certificate's file holds it.");

    public static readonly Option<string> PasswordFile =
        Text("--password-file", "file", $"A file whose first line opens the key. Or set {PasswordVariable}.");

    public static readonly Option<string[]> Authorities = Repeated("--ca", "file", "The authorities to trust.", "--authority");

    private static readonly Option<string> As =
        Text("--as", "name", "Use the files that `alts issue NAME` wrote, with the ca.crt and ca.crl beside them.");

    private static readonly Option<string> Certificate =
        Text("--cert", "file", "This end's certificate: PEM, DER or PKCS#12.", "--certificate");

    private static readonly Option<string> Thumbprint =
        Text("--thumbprint", "hex", "Take the identity from the certificate store.");
    private static readonly Option<string> StoreName = Text("--store-name", "name", "The store to search. [default: my]");

    private static readonly Option<string> StoreLocation =
        Text("--store-location", "current-user|local-machine", "Whose store. [default: current-user]");

    private static readonly Option<string[]> Allow = Repeated("--allow", "name", "Accept only this name, or prefix ending in *.");
    private static readonly Option<string[]> Deny = Repeated("--deny", "name", "Refuse this name, or prefix ending in *.");
    private static readonly Option<string[]> DenyFiles = Repeated("--deny-file", "file", "Deny rules, one a line.");
    private static readonly Option<string[]> RevocationLists = Repeated("--crl", "file", "A revocation list to apply.");
    public static readonly Option<bool> VerifyHosts =
        Flag("--verify-hosts", "A server's certificate must cover the host dialled.");

    private static readonly SettingNames Names = new()
    {
        Certificate = Certificate.Name,
        Key = Key.Name,
        Password = PasswordVariable,
        PasswordFile = PasswordFile.Name,
        Thumbprint = Thumbprint.Name,
        StoreName = StoreName.Name,
        StoreLocation = StoreLocation.Name,
        Authorities = Authorities.Name,
        Allow = Allow.Name,
        Deny = Deny.Name,
        DenyFiles = DenyFiles.Name,
        RevocationLists = RevocationLists.Name,
    };

    public static Option[] Trust => [Authorities, Allow, Deny, DenyFiles, RevocationLists];

    public static Option[] All =>
        [As, AuthorityFolder.Folder, Certificate, Key, PasswordFile, Thumbprint, StoreName, StoreLocation, .. Trust, VerifyHosts];

    /// <summary>Loads the credentials, and follows their files until disposed. Notices go to standard error.</summary>
    public static CredentialWatcher Watch(ParseResult parsed)
    {
        var sources = new Option[] { As, Certificate, Thumbprint }.Count(parsed.IsGiven);
        if (sources != 1)
        {
            throw ToolException.Usage(
                "Give one identity: --as NAME after `alts issue NAME`, or --cert FILE, or --thumbprint HEX.");
        }

        if (parsed.IsGiven(AuthorityFolder.Folder) && !parsed.IsGiven(As))
            throw ToolException.Usage("--dir says where --as finds its files. Give --as NAME, or drop --dir.");

        return CredentialWatcher.Start(
            Read(parsed), notice => Tool.Status(notice.IsWarning ? $"warning: {notice}" : notice.Message));
    }

    /// <param name="parsed">The command line.</param>
    /// <param name="certificate">The certificate's file, for a command that takes it as an argument.</param>
    public static CredentialFiles Read(ParseResult parsed, string? certificate = null)
    {
        var folder = new AuthorityFolder(parsed);
        var named = parsed.GetValue(As) is { } name ? folder.PathsOf(name) : null;
        var (authorities, lists) = (parsed.GetValue(Authorities) ?? [], parsed.GetValue(RevocationLists) ?? []);
        var folderTrust = named is not null && authorities.Length == 0;
        var names = named is null
            ? Names
            : Names with { Certificate = As.Name, Authorities = folderTrust ? As.Name : Names.Authorities };
        return new CredentialFiles
        {
            Names = certificate is null ? names : names with { Certificate = "the file to inspect" },
            Certificate = certificate ?? named?.Certificate ?? parsed.GetValue(Certificate),
            Key = parsed.GetValue(Key) ?? named?.Key,
            Password = parsed.IsGiven(PasswordFile) ? null : Environment.GetEnvironmentVariable(PasswordVariable),
            PasswordFile = parsed.GetValue(PasswordFile),
            Thumbprint = parsed.GetValue(Thumbprint),
            StoreName = parsed.GetValue(StoreName),
            StoreLocation = parsed.GetValue(StoreLocation),
            Authorities = folderTrust ? [folder.CertificatePath] : authorities,
            Allow = parsed.GetValue(Allow) ?? [],
            Deny = parsed.GetValue(Deny) ?? [],
            DenyFiles = parsed.GetValue(DenyFiles) ?? [],
            RevocationLists = folderTrust && File.Exists(folder.ListPath) ? [folder.ListPath, .. lists] : lists,
            VerifyHosts = parsed.GetValue(VerifyHosts),
        };
    }
}
