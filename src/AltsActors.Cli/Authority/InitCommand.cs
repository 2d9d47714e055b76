using System.CommandLine;
using System.Security.Cryptography;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal static class InitCommand
{
    // OWASP's figure for PBKDF2 with HMAC-SHA-256.
    private static readonly PbeParameters Encryption = new(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, 600_000);

    private static readonly Option<string> Name =
        OptionKinds.Text("--name", "text", "What to call the authority. [default: a unique name]");

    public static Command Create()
    {
        var command = new Command("init", "Create an authority: ca.crt, ca.key and an empty revocation list, ca.crl.")
        {
            AuthorityFolder.Folder, Name, NewCertificateOptions.ValidFor, NewCertificateOptions.KeyType,
            AuthorityFolder.PasswordFile,
            NewCertificateOptions.Force, Tool.Json,
        };
        command.SetAction(Run);
        return command;
    }

    private static void Run(ParseResult parsed)
    {
        var (folder, force) = (new AuthorityFolder(parsed), parsed.GetValue(NewCertificateOptions.Force));
        var password = folder.ReadPassword().Value;

        // With a name of its own, a mix-up between two authorities is plain from the error.
        var name = parsed.GetValue(Name) ?? $"AltsActors authority {RandomNumberGenerator.GetHexString(8, lowercase: true)}";
        using var authority = Tool.CheckUsage(() => CertificateAuthority.Create(name, NewCertificateOptions.Read(parsed)));
        var isNew = !Directory.Exists(folder.Root);
        using var turn = folder.Lock();
        if (!force)
        {
            OutputFiles.RefuseExisting(
                "Choose another --dir, or pass --force to lose that authority for good.", folder.KeyPath, folder.CertificatePath,
                folder.ListPath);
        }

        OutputFiles.Write(
            force,
            new OutputFile(folder.KeyPath, Protect(authority, password), isSecret: true),
            new OutputFile(folder.CertificatePath, authority.Certificate.ExportCertificatePem() + "\n"),
            new OutputFile(folder.ListPath, PemEncoding.WriteString("X509 CRL", authority.CreateRevocationList([])) + "\n"));
        if (isNew)
            OutputFiles.Write(overwrite: true, new OutputFile(Path.Combine(folder.Root, ".gitignore"), "*.key\n.lock\n"));

        var info = new CertificateInfo(authority.Certificate);
        Tool.Status($"Created the authority {PeerText.Quote(info.Name)} in {folder.Root}, valid until {info.NotAfter:u}.");
        Tool.Status(
            $"Keep ca.key{(password is null ? "" : " and its password")} away from the nodes: it can issue any identity.");
        var where = parsed.GetValue(AuthorityFolder.Folder) is { } given ? $" --dir \"{given}\"" : "";
        Tool.Status($"Next: alts issue node-1{where}");
        if (parsed.GetValue(Tool.Json))
        {
            Tool.PrintJson(new
            {
                CertificateFile = folder.CertificatePath,
                KeyFile = folder.KeyPath,
                RevocationListFile = folder.ListPath,
                Certificate = new CertificateView(info),
            });
        }
    }

    private static string Protect(CertificateAuthority authority, string? password)
    {
        if (password is null)
            return authority.ExportPrivateKeyPem();

        using var key = PrivateKeys.Open(PemBlock.ReadAll(authority.ExportPrivateKeyPem())[0], KeyPassword.None);
        return key.ExportEncryptedPkcs8PrivateKeyPem(password, Encryption) + "\n";
    }
}
