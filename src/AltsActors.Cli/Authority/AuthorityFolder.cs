using System.CommandLine;
using System.Diagnostics;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;
using static AltsActors.Cli.OptionKinds;

namespace AltsActors.Cli;

internal sealed record IdentityPaths(string Certificate, string Key);

/// <summary>
/// The folder that holds an authority, its revocation list, its identities, and a copy of each certificate it issued.
/// </summary>
internal sealed class AuthorityFolder(ParseResult parsed)
{
    public static readonly Option<string> Folder = Text("--dir", "folder", "The folder of the credentials. [default: certs]");

    public static readonly Option<string> PasswordFile =
        Text("--ca-password-file", "file", $"A file whose first line is the authority's password. Or set {PasswordVariable}.");

    private const string PasswordVariable = "ALTS_CA_PASSWORD";

    private static readonly TimeSpan LockTimeout = TimeSpan.FromSeconds(30);

    private static readonly Option<string> Issuer =
        Text("--issuer", "file", "The authority's certificate, with any above it. [default: ca.crt in the folder]");

    private static readonly Option<string> IssuerKey =
        Text("--issuer-key", "file", "The authority's key, unless --issuer holds it. [default: ca.key in the folder]");

    private static readonly SettingNames Names = new()
    {
        [Setting.Certificate] = Issuer.Name,
        [Setting.PrivateKey] = IssuerKey.Name,
        [Setting.Password] = PasswordVariable,
        [Setting.PasswordFile] = PasswordFile.Name,
    };

    /// <summary>The options of a command that signs.</summary>
    public static Option[] Signing => [Folder, Issuer, IssuerKey, PasswordFile];

    public string Root { get; } = Path.GetFullPath(parsed.GetValue(Folder) ?? "certs");

    public string CertificatePath => Path.Combine(Root, "ca.crt");

    public string KeyPath => Path.Combine(Root, "ca.key");

    public string ListPath => Path.Combine(Root, "ca.crl");

    public string? OutsideIssuer => parsed.GetValue(Issuer);

    private string RecordsPath => Path.Combine(Root, "issued");

    public static X509Certificate2 ReadCertificate(string path)
    {
        var file = new CredentialFile("the identity", path);
        var content = file.Read();
        using var contents = file.Blame(() => FileContents.Parse(content, KeyPassword.None));
        return contents.Certificates.MinBy(one => one.IsAuthority()) is { } leaf
            ? X509CertificateLoader.LoadCertificate(leaf.RawData)
            : throw file.Problem($"{contents.Lacks("certificate")} Name the identity's certificate.");
    }

    /// <summary>A URI's files are named after all but its scheme: spiffe://prod/web has prod_web.crt.</summary>
    public IdentityPaths PathsOf(string name)
    {
        var stem = string.Concat(
            name.Split("://", 2)[^1].Select(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '.' or '@' ? c : '_'));
        return stem.Equals("ca", StringComparison.OrdinalIgnoreCase) || stem is "" or ['-' or '.', ..]
            ? throw ToolException.Usage(
                $"{PeerText.Quote(name)} cannot name an identity: ca is the authority's, and none starts with - or a dot.")
            : new IdentityPaths(Path.Combine(Root, stem + ".crt"), Path.Combine(Root, stem + ".key"));
    }

    public KeyPassword ReadPassword()
    {
        var file = CredentialFile.IfSet(PasswordFile.Name, parsed.GetValue(PasswordFile));
        var password = KeyPassword.From(
            Names, file is null ? Environment.GetEnvironmentVariable(PasswordVariable) : null, file, one => one.Read());
        return file is not null && password.Value is null
            ? throw file.Problem("The first line is empty. Put the password there.")
            : password;
    }

    public CertificateAuthority OpenAuthority()
    {
        if (OutsideIssuer is null && !File.Exists(CertificatePath))
        {
            throw new ToolException(
                $"{CertificatePath} does not exist. Run `alts init` first, or name the authority's folder with --dir.");
        }

        var file = new CredentialFile(Issuer.Name, OutsideIssuer ?? CertificatePath);
        var key = CredentialFile.IfSet(IssuerKey.Name, parsed.GetValue(IssuerKey) ?? (OutsideIssuer is null ? KeyPath : null));
        using var parts = KeyedCertificate.Load(file, key, ReadPassword(), one => one.Read(), Names);
        return parts.Certificate.NotAfter < DateTime.Now
            ? throw file.Problem(
                $"The authority expired at {parts.Certificate.NotAfter.ToUniversalTime():u}. Make a new one with `alts init`.")
            : file.Blame(() => new CertificateAuthority(parts.Certificate, parts.Others));
    }

    /// <summary>The copy that lets <c>alts revoke NAME</c> reach a certificate which a renewal has replaced.</summary>
    public OutputFile RecordOf(CertificateInfo certificate) => new(
        Path.Combine(RecordsPath, certificate.SerialNumber + ".crt"),
        System.Security.Cryptography.PemEncoding.WriteString("CERTIFICATE", certificate.RawData.Span) + "\n");

    public IEnumerable<string> Records() => Directory.Exists(RecordsPath) ? Directory.EnumerateFiles(RecordsPath, "*.crt") : [];

    /// <summary>
    /// Makes commands take turns, so that none loses another's revocation or mixes its key with another's certificate.
    /// </summary>
    public IDisposable Lock()
    {
        Directory.CreateDirectory(Root);
        var (path, waited) = (Path.Combine(Root, ".lock"), Stopwatch.StartNew());
        while (true)
        {
            try
            {
                return new FileStream(path, FileMode.OpenOrCreate, FileAccess.Read, FileShare.None);
            }
            catch (IOException) when (File.Exists(path) && waited.Elapsed < LockTimeout)
            {
                Thread.Sleep(50);
            }
        }
    }
}
