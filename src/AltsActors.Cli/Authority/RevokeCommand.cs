using System.CommandLine;
using System.Globalization;
using System.Numerics;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal static class RevokeCommand
{
    private static readonly Argument<string[]> Names = new("name")
    {
        Description = "An identity. Every certificate issued to it from this folder is revoked, replaced ones too.",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private static readonly Option<string[]> Files = OptionKinds.Repeated("--cert", "file", "One certificate to revoke.");
    private static readonly Option<string[]> Serials = OptionKinds.Repeated("--serial", "hex", "A serial number to revoke.");

    public static Command Create()
    {
        var command = new Command(
            "revoke", "Add certificates to the signed list ca.crl. Nodes that load it close those peers' connections.")
        {
            Names, Files, Serials, Tool.Json,
        };
        command.With(AuthorityFolder.Signing).SetAction(Run);
        return command;
    }

    private static int Run(ParseResult parsed)
    {
        var (names, files) = (parsed.GetValue(Names) ?? [], parsed.GetValue(Files) ?? []);
        string[] serials = [.. (parsed.GetValue(Serials) ?? []).Select(ReadSerial)];
        if (names.Length + files.Length + serials.Length == 0)
            throw ToolException.Usage("Say what to revoke: a name, --cert FILE or --serial HEX.");

        var folder = new AuthorityFolder(parsed);
        using var turn = folder.LockExisting();
        var ledger = new Ledger(folder);
        List<Issued> targets =
        [
            .. names.SelectMany(name => IssuedTo(name, ledger)),
            .. files.Select(path => ReadTarget(path, ledger)),
            .. ledger.All.Where(one => serials.Contains(one.Info.SerialNumber)),
        ];
        string[] unknown = [.. serials.Except(targets.Select(one => one.Info.SerialNumber))];
        var twins = ledger.All.FindAll(one => ledger.StandingOf(one) == Standing.Valid
            && !targets.Exists(target => target.Certificate.IsSameAs(one.Certificate))
            && targets.Exists(target => target.Certificate.HasKeyOf(one.Certificate)));

        var (list, revoked, total) = (new RevocationFile(folder.ListPath), new List<string>(), 0);
        void Revoke(CertificateAuthority authority)
        {
            var own = targets.FindAll(one => one.IsFrom(authority.Certificate));
            string[] adding = [.. own.Select(one => one.Info.SerialNumber).Concat(unknown).Distinct()];
            if (adding.Length > 0)
                total += list.Revoke(authority, adding);
            revoked.AddRange(adding.Except(revoked).ToList());
            targets.RemoveAll(own.Contains);
        }

        using var signer = folder.OpenAuthority();
        Revoke(signer);

        // During a change of CA, a name has certificates from both.
        List<string> tried = [signer.Certificate.Thumbprint];
        IdentityPaths[] others = [new(folder.CertificatePath, folder.KeyPath), folder.Rotation.Previous, folder.Rotation.Next];
        foreach (var paths in others)
        {
            using var other = targets.Count + unknown.Length > 0 ? folder.TryOpen(paths) : null;
            if (other is null || tried.Contains(other.Certificate.Thumbprint) || !list.HasListOf(other.Certificate))
                continue;
            tried.Add(other.Certificate.Thumbprint);
            Revoke(other);
        }

        if (revoked.Count > 0)
        {
            OutputFiles.Write(overwrite: true, list.SaveAs(folder.ListPath));
            Tool.Status($"Revoked {string.Join(", ", revoked)}. {folder.ListPath} now lists {total}.");
            Tool.Status("It takes effect on each node that has this file in trust.revocation-lists, so copy it to them all.");
        }

        foreach (var serial in unknown)
            Tool.Status($"warning: This folder has no record of the serial number {serial}. Check it with `alts list`.");
        var left = ReportRest(targets, ledger, signer);
        left.AddRange(twins.Select(ReportTwin));
        var unreadable = names.Length > 0 ? ledger.Problems : [];
        unreadable.ForEach(problem => Tool.Status($"error: A certificate may stay valid. {problem}"));
        if (parsed.GetValue(Tool.Json))
            Tool.PrintJson(new { RevocationListFile = folder.ListPath, Revoked = revoked, Total = total, StillValid = left });
        return left.Count + unreadable.Count == 0 ? ExitCode.Done : ExitCode.BadInput;
    }

    /// <returns>The serial numbers of those that a node may still accept.</returns>
    private static List<string> ReportRest(List<Issued> unrevoked, Ledger ledger, CertificateAuthority signer)
    {
        List<string> valid = [];
        foreach (var one in unrevoked.DistinctBy(one => one.Info.Fingerprint))
        {
            var issuer = PeerText.Quote(one.Info.Issuer);
            var standing = ledger.StandingOf(one);
            var mayBeInUse = one.IsCurrent && !ledger.IsFromArchive(one) && one.Info.NotAfter > DateTimeOffset.UtcNow;
            if (standing is Standing.Revoked or Standing.Expired || (standing is Standing.Retired && !mayBeInUse))
            {
                Tool.Status($"{one.Path}, from {issuer}, is {standing.Word()} already.");
                continue;
            }

            valid.Add(one.Info.SerialNumber);
            Tool.Status(
                $"error: {one.Path} is STILL VALID: it was not issued by {PeerText.Quote(signer.Certificate.Subject)}, but by "
                + $"{issuer}. Deny its name, or revoke it with --cert in that CA's folder. "
                + (one.IsCurrent ? ledger.Folder.Rotation.AdoptionHint : "If no node trusts that CA, delete this record."));
        }

        return valid;
    }

    /// <summary>A renewal from a request keeps the key. It may be in use, so it is not revoked unasked.</summary>
    private static string ReportTwin(Issued twin)
    {
        Tool.Status(
            $"error: {twin.Path} is STILL VALID, and is for the same key. If the key leaked, revoke it too with "
            + $"--serial {twin.Info.SerialNumber}, and issue the name for a new key.");
        return twin.Info.SerialNumber;
    }

    /// <summary>Tools print a serial number without the sign byte that DER needs, or with colons.</summary>
    private static string ReadSerial(string text)
    {
        var digits = text.Replace(":", "").Replace(" ", "");
        digits = digits.StartsWith("0x", StringComparison.OrdinalIgnoreCase) ? digits[2..] : digits;
        return digits.Length is > 0 and <= 42 && digits.All(char.IsAsciiHexDigit)
            ? Convert.ToHexStringLower(
                BigInteger.Parse("0" + digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture)
                    .ToByteArray(isBigEndian: true))
            : throw ToolException.Usage(
                $"--serial {SettingText.Quote(text)} is not a serial number in hex, as `alts inspect` shows it.");
    }

    private static Issued ReadTarget(string path, Ledger ledger)
    {
        var certificate = AuthorityFolder.ReadCertificate(path);
        return ledger.Trusted.Exists(certificate.IsSameAs) || certificate.IsSelfSigned()
            ? throw new ToolException(
                $"{Path.GetFullPath(path)} is the CA itself. Remove it from trust.authorities instead.")
            : new Issued(Path.GetFullPath(path), certificate, IsCurrent: true);
    }

    private static List<Issued> IssuedTo(string name, Ledger ledger) => ledger.All.FindAll(one => one.HasName(name)) switch
    {
        [] => throw new ToolException(
            $"{ledger.Folder.Root} has no certificate that was issued to {SettingText.Quote(name)}. Check the name with "
            + "`alts list`, or use --cert FILE."),
        var found => found,
    };
}
