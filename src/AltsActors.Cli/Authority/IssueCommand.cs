using System.CommandLine;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal static class IssueCommand
{
    private static readonly Argument<string> Name = new("name")
    {
        Description = "What peers will see: a DNS-style name (node-1), an e-mail address, or a URI (spiffe://prod/web).",
    };

    public static Command Create()
    {
        var command = new Command("issue", "Issue an identity as NAME.crt and NAME.key, and print the HOCON that uses it.")
        {
            Name, NewCertificateOptions.Hosts, NewCertificateOptions.ValidFor, NewCertificateOptions.KeyType,
            NewCertificateOptions.Force,
            Tool.Json,
        };
        command.With(AuthorityFolder.Signing).SetAction(Run);
        return command;
    }

    /// <summary>Issues an identity with a fresh key, and writes its files.</summary>
    public static CertificateInfo Issue(
        CertificateAuthority authority, AuthorityFolder folder, string name, CertificateOptions options, IdentityPaths paths,
        bool overwrite)
    {
        var identity = Tool.CheckUsage(() => authority.Issue(name, options));
        OutputFiles.Write(
            overwrite,
            folder.RecordOf(identity.Certificate),
            new OutputFile(paths.Key, identity.ExportPrivateKeyPem(), isSecret: true),
            new OutputFile(paths.Certificate, identity.ExportCertificatePem()));

        Tool.Status($"Issued {identity}: {paths.Certificate} and {Path.GetFileName(paths.Key)}.");
        if (identity.Certificate.NotAfter == authority.Certificate.NotAfter.ToUniversalTime())
            Tool.Status("warning: Its lifetime was cut to the authority's. Plan a change of authority before then.");
        return identity.Certificate;
    }

    private static void Run(ParseResult parsed)
    {
        var (folder, name) = (new AuthorityFolder(parsed), parsed.GetRequiredValue(Name));
        var (paths, options) = (folder.PathsOf(name), NewCertificateOptions.Read(parsed));
        var force = parsed.GetValue(NewCertificateOptions.Force);
        using var authority = folder.OpenAuthority();
        using var turn = folder.Lock();
        if (!force)
            OutputFiles.RefuseExisting("Use `alts renew`, or pass --force to replace it.", paths.Key, paths.Certificate);

        var certificate = Issue(authority, folder, name, options, paths, force);

        // An outside issuer's file may hold its key, so the nodes get a copy of the certificate alone.
        if (!File.Exists(folder.CertificatePath))
        {
            OutputFiles.Write(
                overwrite: false, new OutputFile(folder.CertificatePath, authority.Certificate.ExportCertificatePem() + "\n"));
        }
        else if (folder.OutsideIssuer is not null)
            WarnUnlessTrusted(folder, paths);

        var hocon = Hocon(folder, paths, options.Hosts.FirstOrDefault(host => !host.StartsWith('*')) ?? "127.0.0.1");
        if (parsed.GetValue(Tool.Json))
        {
            Tool.PrintJson(new
            {
                CertificateFile = paths.Certificate,
                KeyFile = paths.Key,
                AuthorityFile = folder.CertificatePath,
                Certificate = new CertificateView(certificate),
                Hocon = hocon,
            });
            return;
        }

        Tool.Status("Paste this into the node's configuration:\n");
        Console.WriteLine(hocon);
    }

    private static void WarnUnlessTrusted(AuthorityFolder folder, IdentityPaths paths)
    {
        var files =
            new CredentialFiles { Certificate = paths.Certificate, Key = paths.Key, Authorities = [folder.CertificatePath] };
        var credentials = files.Load();
        if (SelfCheck.Refusal(credentials.Identity, credentials.Trust, DateTimeOffset.UtcNow) is { } refusal)
            Tool.Status($"warning: Nodes that trust only {folder.CertificatePath} will refuse it. {refusal.Detail}");
    }

    private static string Hocon(AuthorityFolder folder, IdentityPaths paths, string host)
    {
        var lists = File.Exists(folder.ListPath) ? $"\n    revocation-lists = [{Quote(folder.ListPath)}]" : "";
        return $$"""
            akka.remote.enabled-transports = ["akka.remote.alts.tcp"]
            akka.remote.alts.tcp {
              transport-class = "AltsActors.Remote.AltsTransport, AltsActors.Remote"
              hostname = "{{host}}"
              port = 0  # any free port; a seed node needs a fixed one
              identity {
                certificate = {{Quote(paths.Certificate)}}
                key = {{Quote(paths.Key)}}
              }
              trust {
                authorities = [{{Quote(folder.CertificatePath)}}]{{lists}}
              }
            }
            """;
    }

    private static string Quote(string path) =>
        $"\"{path.Replace(Path.DirectorySeparatorChar, '/').Replace("\\", "\\\\").Replace("\"", "\\\"")}\"";
}
