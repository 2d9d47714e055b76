using System.CommandLine;
using AltsActors.Protocols;
using static AltsActors.Cli.OptionKinds;

namespace AltsActors.Cli;

internal static class RenewCommand
{
    private static readonly Argument<string[]> Names = new("name")
    {
        Description = "An identity, as given to `alts issue`.",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private static readonly Option<bool> All = Flag("--all", "Every identity in the folder that is not revoked.");

    private static readonly Option<TimeSpan?> Within =
        Duration("--within", "Only what expires within this time, such as 30d.", TimeSpan.FromDays(36500));

    private static readonly Option<bool> Force =
        Flag("--force", "Renew a name although it is revoked, or although another CA issued it.");

    public static Command Create()
    {
        var command = new Command("renew", "Replace identities' certificates and keys. Running nodes take them up by themselves.")
        {
            Names, All, Within, NewCertificateOptions.Hosts, NewCertificateOptions.ValidFor, NewCertificateOptions.KeyType,
            SigningRequest.Flag, Force, Tool.Json,
        };
        command.With(AuthorityFolder.Signing).SetAction(Run);
        return command;
    }

    private static int Run(ParseResult parsed)
    {
        var folder = new AuthorityFolder(parsed);
        var (names, all) = (NewCertificateOptions.ReadNames(parsed, Names, folder), parsed.GetValue(All));
        if (all == names.Length > 0)
            throw ToolException.Usage("Say what to renew: names, or --all.");
        if (all && (parsed.IsGiven(NewCertificateOptions.Hosts) || parsed.GetValue(Force)))
            throw ToolException.Usage("--host and --force are for identities that you name, not for --all.");

        var request = SigningRequest.Read(parsed, names.Length);
        using var turn = folder.LockExisting();
        using var authority = folder.OpenAuthority();
        var ledger = new Ledger(folder);
        var deadline = DateTimeOffset.UtcNow + parsed.GetValue(Within) ?? DateTimeOffset.MaxValue;
        var due = (all ? ledger.Latest : names.Select(name => Find(name, ledger)))
            .Where(one => one.Info.NotAfter <= deadline).ToList();
        var renewal = new Renewal(parsed, ledger);
        void Renew(Issued old)
        {
            if (!parsed.GetValue(Force))
                RefuseDoubtful(old, ledger, authority);
            renewal.Renew(old, authority, request);
            if (!old.IsFrom(authority.Certificate) && folder.Rotation.Step != RotationStep.Switched)
            {
                Tool.Status(
                    $"warning: The CA changed from {PeerText.Quote(old.Info.Issuer)}. "
                    + "Every node must trust the new one first.");
            }
            else if (!all && ledger.StandingOf(old) == Standing.Valid)
            {
                var keepsKey = AuthorityFolder.ReadCertificate(old.Path).HasKeyOf(old.Certificate);
                Tool.Status($"The old one holds until {old.Info.NotAfter:u}. " + (keepsKey
                    ? $"Both are for one key. If it leaked: alts revoke {old.Info.Name}"
                    : $"If its key leaked: alts revoke --serial {old.Info.SerialNumber}"));
            }
        }

        if (names.Length == 1)
            due.ForEach(Renew);
        else
            due.FindAll(one => !all || IsInService(one, ledger)).ForEach(old => renewal.Attempt(old, () => Renew(old)));

        if (renewal.Done.Count + renewal.Failed.Count == 0)
            Tool.Status("Nothing is due.");
        else if (folder.OutsideIssuer is null && renewal.Failed.Count == 0)
            new Ledger(folder).WarnOfLaterAuthority(authority.Certificate);
        var unreadable = all ? ledger.Problems : [];
        unreadable.ForEach(problem => Tool.Status($"error: {problem}"));
        if (parsed.GetValue(Tool.Json))
        {
            Tool.PrintJson(names.Length == 1 && !parsed.IsGiven(Within)
                ? renewal.Done[0]
                : new { Renewed = renewal.Done, renewal.Failed, Problems = unreadable });
        }

        return renewal.Failed.Count + unreadable.Count == 0 ? ExitCode.Done : ExitCode.BadInput;
    }

    private static Issued Find(string name, Ledger ledger)
    {
        var path = ledger.Folder.PathsOf(name).Certificate;
        if (!File.Exists(path))
            throw new ToolException($"{path} does not exist. Give the name that `alts issue` got, and its --dir.");

        var old = new Issued(path, AuthorityFolder.ReadCertificate(path), IsCurrent: true);
        return old.Certificate.IsAuthority()
            ? throw new ToolException($"{path} is a CA, not an identity. Replace a CA with `alts rotate-ca`.")
            : ledger.Folder.HoldsIdentity(path, old.Info.Name)
                ? old
                : throw new ToolException($"{path} is for {PeerText.Quote(old.Info.Name)}. Use `alts issue` for another name.");
    }

    private static bool IsInService(Issued one, Ledger ledger)
    {
        var (name, standing) = (PeerText.Quote(one.Info.Name), ledger.StandingOf(one));
        if (one.IsCurrent && standing is Standing.Revoked or Standing.Retired)
            Tool.Status($"Skipped {name}, which is {standing.Word()}.");
        else if (!one.IsCurrent && standing == Standing.Valid)
            Tool.Status($"warning: Skipped {name}, whose files are not in the folder. It expires at {one.Info.NotAfter:u}.");
        return one.IsCurrent && standing is Standing.Valid or Standing.Expired;
    }

    private static void RefuseDoubtful(Issued old, Ledger ledger, CertificateAuthority authority)
    {
        if (ledger.StandingOf(old) == Standing.Revoked)
            throw new ToolException($"{PeerText.Quote(old.Info.Name)} is revoked. To let that name in again, pass --force.");

        // `alts revoke` has nothing to record for it, so it may have been left behind on purpose.
        if (ledger.StandingOf(old) == Standing.Retired && ledger.IsFromArchive(old))
        {
            throw new ToolException(
                $"{PeerText.Quote(old.Info.Name)} was left on a retired CA. To let that name in again, pass --force.");
        }

        if (ledger.Folder.OutsideIssuer is null && ledger.IsFromLaterAuthority(old, authority.Certificate))
        {
            throw new ToolException(
                $"{old.Path} is from {PeerText.Quote(old.Info.Issuer)}, but this folder signs as "
                + $"{PeerText.Quote(authority.Certificate.Subject)}, which nodes may no longer trust. Name its CA with --issuer, "
                + $"or pass --force. {ledger.Folder.Rotation.AdoptionHint}");
        }
    }
}
