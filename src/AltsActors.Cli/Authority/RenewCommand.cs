using System.CommandLine;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal static class RenewCommand
{
    // What issuing adds before the start, for clocks that differ. Left in, it would grow with each renewal.
    private static readonly TimeSpan Backdating = TimeSpan.FromMinutes(5);

    private static readonly Argument<string> Name = new("name") { Description = "The identity, as given to `alts issue`." };

    public static Command Create()
    {
        var command = new Command("renew", "Replace an identity's certificate and key. Running nodes take them up by themselves.")
        {
            Name, NewCertificateOptions.Hosts, NewCertificateOptions.ValidFor, NewCertificateOptions.KeyType, Tool.Json,
        };
        command.With(AuthorityFolder.Signing).SetAction(Run);
        return command;
    }

    private static void Run(ParseResult parsed)
    {
        var (folder, name) = (new AuthorityFolder(parsed), parsed.GetRequiredValue(Name));
        var paths = folder.PathsOf(name);
        using var authority = folder.OpenAuthority();
        using var turn = folder.Lock();
        if (!File.Exists(paths.Certificate))
            throw new ToolException($"{paths.Certificate} does not exist. Give the name that `alts issue` got, and its --dir.");

        using var certificate = AuthorityFolder.ReadCertificate(paths.Certificate);
        var old = new CertificateInfo(certificate);
        if (certificate.IsAuthority())
            throw new ToolException($"{paths.Certificate} is an authority, not an identity. Make a new one with `alts init`.");
        if (folder.PathsOf(old.Name) != paths)
        {
            throw new ToolException(
                $"{paths.Certificate} is for {PeerText.Quote(old.Name)}. Use `alts issue` with the name you want.");
        }

        var (lifetime, keyType) = (old.NotAfter - old.NotBefore, new CertificateView(old).KeyType);
        var same = new CertificateOptions
        {
            Hosts = [.. old.AlternativeNames.Where(other => other != old.Name)],
            KeyAlgorithm = Array.Find(NewCertificateOptions.KeyTypes, type => type.Word == keyType).Value,
            NotAfter = DateTimeOffset.UtcNow + (lifetime > Backdating ? lifetime - Backdating : lifetime),
        };
        OutputFiles.Write(overwrite: true, folder.RecordOf(old));
        var renewed = IssueCommand.Issue(
            authority, folder, old.Name, NewCertificateOptions.Read(parsed, same), paths, overwrite: true);
        if (!certificate.IsSignedBy(authority.Certificate))
        {
            Tool.Status(
                $"warning: The authority changed from {PeerText.Quote(old.Issuer)}. Every node must trust the new one first.");
        }
        else if (old.NotAfter > DateTimeOffset.UtcNow)
            Tool.Status($"The old one holds until {old.NotAfter:u}. If its key leaked: alts revoke --serial {old.SerialNumber}");

        if (parsed.GetValue(Tool.Json))
        {
            Tool.PrintJson(new
            {
                CertificateFile = paths.Certificate,
                KeyFile = paths.Key,
                Certificate = new CertificateView(renewed),
                ReplacedSerialNumber = old.SerialNumber,
            });
        }
    }
}
