using System.CommandLine;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal static class IssueCommand
{
    private static readonly Argument<string[]> Names = new("name")
    {
        Description = "What peers will see: a DNS-style name (node-1), an e-mail address, or a URI (spiffe://prod/web).",
        Arity = ArgumentArity.OneOrMore,
    };

    public static Command Create()
    {
        var command = new Command("issue", "Issue identities as NAME.crt and NAME.key, and print the HOCON that uses them.")
        {
            Names, NewCertificateOptions.Hosts, NewCertificateOptions.ValidFor, NewCertificateOptions.KeyType,
            SigningRequest.Flag, NewCertificateOptions.Force, Tool.Json,
        };
        command.With(AuthorityFolder.Signing).SetAction(Run);
        return command;
    }

    private static void Run(ParseResult parsed)
    {
        var folder = new AuthorityFolder(parsed);
        var names = NewCertificateOptions.ReadNames(parsed, Names, folder);
        var (options, request) = (NewCertificateOptions.Read(parsed), SigningRequest.Read(parsed, names.Length));
        using var turn = folder.LockExisting();
        using var authority = folder.OpenAuthority();
        if (!parsed.GetValue(NewCertificateOptions.Force))
        {
            OutputFiles.RefuseExisting(
                "Use `alts renew`, or pass --force to replace it.",
                [.. names.Select(folder.PathsOf).SelectMany(
                    paths => request is null ? [paths.Key, paths.Certificate] : new[] { paths.Certificate })]);
        }

        // Every name is checked before any file is written.
        var ledger = new Ledger(folder);
        var identities = Array.ConvertAll(names, name => request is null
            ? NewIdentity.WithKey(ledger, authority, name, options, CertificateAuthority.NewKey(options.KeyAlgorithm))
            : NewIdentity.FromRequest(ledger, authority, name, options, request));
        OutputFiles.Write(overwrite: true, [.. identities.SelectMany(identity => identity.Files)]);
        Array.ForEach(identities, identity => identity.Notes.ForEach(Tool.Status));

        // An outside issuer's file may hold its key, so the nodes get a copy of the certificate alone.
        if (!File.Exists(folder.CertificatePath))
            OutputFiles.Write(overwrite: false, new OutputFile(folder.CertificatePath, [authority.Certificate]));
        else if (folder.OutsideIssuer is not null)
            WarnUnlessTrusted(folder, identities[0]);
        else
            ledger.WarnOfLaterAuthority(authority.Certificate);

        var host = options.Hosts.FirstOrDefault(host => !host.StartsWith('*')) ?? "127.0.0.1";
        var results = Array.ConvertAll(identities, identity => new
        {
            CertificateFile = identity.Paths.Certificate,
            identity.KeyFile,
            AuthorityFile = folder.CertificatePath,
            Certificate = new CertificateView(identity.Certificate),
            Hocon = Hocon(folder, identity.Paths, host),
        });
        if (parsed.GetValue(Tool.Json))
        {
            Tool.PrintJson(results is [var only] ? only : new { Identities = results });
            return;
        }

        Tool.Status(
            request is not null ? "Paste this into the node's configuration, with the path of its own key:\n"
            : names.Length > 1 ? "Paste this into the first node's configuration. The others differ in their two files:\n"
            : "Paste this into the node's configuration:\n");
        Console.WriteLine(results[0].Hocon);
    }

    private static void WarnUnlessTrusted(AuthorityFolder folder, NewIdentity identity)
    {
        var trust = new CredentialFiles { Authorities = [folder.CertificatePath] }.LoadTrust();
        using var chain = PeerChain.Parse(identity.Chain);
        try
        {
            trust.Admit(chain, Side.Server, DateTimeOffset.UtcNow);
        }
        catch (AltsException refusal)
        {
            Tool.Status($"warning: Nodes that trust only {folder.CertificatePath} will refuse it. {refusal.Reason.Detail}");
        }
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
