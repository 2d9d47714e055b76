using System.CommandLine;
using System.Diagnostics;
using System.Security.Cryptography;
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
        Text("--ca-password-file", "file", $"A file whose first line is the CA's password. Or set {PasswordVariable}.");

    private const string PasswordVariable = "ALTS_CA_PASSWORD";

    // OWASP's figure for PBKDF2 with HMAC-SHA-256.
    private static readonly PbeParameters Encryption = new(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, 600_000);

    private static readonly TimeSpan LockTimeout = TimeSpan.FromSeconds(30);

    private static readonly Option<string> Issuer =
        Text("--issuer", "file", "The CA's certificate, with any above it. [default: ca.crt in the folder]");

    private static readonly Option<string> IssuerKey =
        Text("--issuer-key", "file", "The CA's key, unless --issuer holds it. [default: ca.key in the folder]");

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

    public string RecordsPath => Path.Combine(Root, "issued");

    public Rotation Rotation => new(Root);

    /// <summary>What a suggested command needs to reach this folder.</summary>
    public string Flag => parsed.GetValue(Folder) is { } given ? $" --dir \"{given}\"" : "";

    /// <summary>None if the file is absent.</summary>
    public static List<X509Certificate2> ReadCertificates(string path) => File.Exists(path) ? Read(path) : [];

    public static X509Certificate2 ReadCertificate(string path) => Read(path).MinBy(one => one.IsAuthority())!;

    /// <summary>The files of a subfolder that may be absent, in a fixed order.</summary>
    public static string[] Find(string folder, string pattern, SearchOption depth = SearchOption.TopDirectoryOnly) =>
        Directory.Exists(folder) ? [.. Directory.EnumerateFiles(folder, pattern, depth).Order(StringComparer.Ordinal)] : [];

    /// <summary>A URI's files are named after all but its scheme: spiffe://prod/web has prod_web.crt.</summary>
    public IdentityPaths PathsOf(string name)
    {
        var stem = StemOf(name);
        return stem.Equals("ca", StringComparison.OrdinalIgnoreCase) || stem is "" or ['-' or '.', ..]
            ? throw ToolException.Usage(
                $"{PeerText.Quote(name)} cannot name an identity: ca is the authority's, and none starts with - or a dot.")
            : new IdentityPaths(Path.Combine(Root, stem + ".crt"), Path.Combine(Root, stem + ".key"));
    }

    public bool HoldsIdentity(string path, string name) => path == Path.Combine(Root, StemOf(name) + ".crt");

    public KeyPassword ReadPassword()
    {
        var file = CredentialFile.IfSet(PasswordFile.Name, parsed.GetValue(PasswordFile));
        var password = KeyPassword.From(
            Names, file is null ? Environment.GetEnvironmentVariable(PasswordVariable) : null, file, one => one.Read());
        return file is not null && password.Value is null
            ? throw file.Problem("The first line is empty. Put the password there.")
            : password;
    }

    /// <summary>Takes the lock, for a command that needs a CA.</summary>
    public IDisposable LockExisting() => OutsideIssuer is not null || File.Exists(CertificatePath) ? Lock() : throw Missing();

    public ToolException Missing() =>
        new($"{CertificatePath} does not exist. Run `alts init` first, or name the CA's folder with --dir.");

    /// <summary>The CA that signs: that of --issuer, or else the folder's own.</summary>
    public CertificateAuthority OpenAuthority()
    {
        if (OutsideIssuer is not null)
            return Open(OutsideIssuer, parsed.GetValue(IssuerKey));
        if (Rotation.Step == RotationStep.Switched)
            return Open(Rotation.Next.Certificate, Rotation.Next.Key);

        try
        {
            return Open(CertificatePath, parsed.GetValue(IssuerKey) ?? KeyPath);
        }
        catch (CredentialException error)
            when (File.Exists(KeyPath) && OwnersOf(KeyPath, ReadCertificates(CertificatePath)) is [])
        {
            throw new ToolException($"{error.Message} {Rotation.AdoptionHint}");
        }
    }

    public CertificateAuthority Open(string certificate, string? key)
    {
        var file = new CredentialFile(Issuer.Name, certificate);
        using var parts = KeyedCertificate.Load(
            file, CredentialFile.IfSet(IssuerKey.Name, key), ReadPassword(), one => one.Read(), Names);
        return parts.Certificate.NotAfter.ToUniversalTime() < DateTime.UtcNow
            ? throw file.Problem(
                $"The CA expired at {parts.Certificate.NotAfter.ToUniversalTime():u}. Replace it with `alts rotate-ca`.")
            : file.Blame(() => new CertificateAuthority(parts.Certificate, parts.Others));
    }

    /// <summary>Null if the files are absent, do not belong together, have expired or need another password.</summary>
    public CertificateAuthority? TryOpen(IdentityPaths paths)
    {
        try
        {
            return Open(paths.Certificate, paths.Key);
        }
        catch (CredentialException)
        {
            return null;
        }
    }

    /// <summary>Those of the certificates that are for the key in a file.</summary>
    /// <exception cref="CredentialException">The key cannot be opened.</exception>
    public List<X509Certificate2> OwnersOf(string keyPath, List<X509Certificate2> certificates)
    {
        var (file, password) = (new CredentialFile("a key", keyPath), ReadPassword());
        var content = file.Read();
        using var contents = file.Blame(() => FileContents.Parse(content, password));
        using var key = contents.Keys is [var block, ..] ? file.Blame(() => PrivateKeys.Open(block, password)) : null;
        return certificates.FindAll(certificate =>
        {
            using var pair = key is null ? null : PrivateKeys.Attach(certificate, key);
            return pair is not null;
        });
    }

    /// <summary>A CA's key as PEM, encrypted if a password was given.</summary>
    public OutputFile KeyFile(string path, CertificateAuthority authority)
    {
        var pem = authority.ExportPrivateKeyPem();
        if (ReadPassword().Value is not { } password)
            return new OutputFile(path, pem, isSecret: true);

        using var key = PrivateKeys.Open(PemBlock.ReadAll(pem)[0], KeyPassword.None);
        return new OutputFile(path, key.ExportEncryptedPkcs8PrivateKeyPem(password, Encryption) + "\n", isSecret: true);
    }

    /// <summary>The copy that lets <c>alts revoke NAME</c> reach a certificate which a renewal has replaced.</summary>
    public OutputFile RecordOf(X509Certificate2 certificate) => new(RecordPath(certificate, "crt"), [certificate]);

    /// <summary>A certificate was signed from a CSR if this file exists.</summary>
    public string RequestPathOf(X509Certificate2 certificate) => RecordPath(certificate, "csr");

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

    private static string StemOf(string name) =>
        string.Concat(name.Split("://", 2)[^1].Select(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '.' or '@' ? c : '_'));

    private static List<X509Certificate2> Read(string path)
    {
        var file = new CredentialFile("a certificate", path);
        var content = file.Read();
        using var contents = file.Blame(() => FileContents.Parse(content, KeyPassword.None));
        return contents.Certificates.Count > 0
            ? contents.Certificates.ConvertAll(one => X509CertificateLoader.LoadCertificate(one.RawData))
            : throw file.Problem($"{contents.Lacks("certificate")} Name a certificate's file.");
    }

    private string RecordPath(X509Certificate2 certificate, string extension) =>
        Path.Combine(RecordsPath, $"{Convert.ToHexStringLower(certificate.SerialNumberBytes.Span)}.{extension}");
}
