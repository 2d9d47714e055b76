using System.CommandLine;
using System.Security.Cryptography;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal static class InitCommand
{
    public static readonly Option<string> Name =
        OptionKinds.Text("--name", "text", "What to call the CA. [default: a unique name]");

    public static Command Create()
    {
        var command = new Command("init", "Create a certificate authority (CA): ca.crt, ca.key and an empty CRL, ca.crl.")
        {
            AuthorityFolder.Folder, Name, NewCertificateOptions.ValidFor, NewCertificateOptions.KeyType,
            AuthorityFolder.PasswordFile,
            NewCertificateOptions.Force, Tool.Json,
        };
        command.SetAction(Run);
        return command;
    }

    public static CertificateAuthority NewAuthority(ParseResult parsed)
    {
        // With a name of its own, a mix-up between two authorities is plain from the error.
        var name = parsed.GetValue(Name) ?? $"AltsActors CA {RandomNumberGenerator.GetHexString(8, lowercase: true)}";
        return Tool.CheckUsage(() => CertificateAuthority.Create(name, NewCertificateOptions.Read(parsed)));
    }

    private static void Run(ParseResult parsed)
    {
        var (folder, force) = (new AuthorityFolder(parsed), parsed.GetValue(NewCertificateOptions.Force));
        var password = folder.ReadPassword().Value;
        using var authority = NewAuthority(parsed);
        var isNew = !Directory.Exists(folder.Root);
        using var turn = folder.Lock();
        if (!force)
        {
            OutputFiles.RefuseExisting(
                "Use `alts rotate-ca` or another --dir, or pass --force to lose that CA for good.",
                folder.KeyPath, folder.CertificatePath, folder.ListPath);
        }

        OutputFiles.Write(
            force,
            folder.KeyFile(folder.KeyPath, authority),
            new OutputFile(folder.CertificatePath, [authority.Certificate]),
            new OutputFile(folder.ListPath, PemEncoding.WriteString("X509 CRL", authority.CreateRevocationList([])) + "\n"));
        folder.Rotation.Archive();
        if (isNew)
            OutputFiles.Write(overwrite: true, new OutputFile(Path.Combine(folder.Root, ".gitignore"), "*.key\n.lock\n"));

        var info = new CertificateInfo(authority.Certificate);
        Tool.Status($"Created the CA {PeerText.Quote(info.Name)} in {folder.Root}, valid until {info.NotAfter:u}.");
        Tool.Status(
            $"Keep ca.key{(password is null ? "" : " and its password")} away from the nodes: it can issue any identity.");
        Tool.Status($"Next: alts issue node-1{folder.Flag}");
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
}
