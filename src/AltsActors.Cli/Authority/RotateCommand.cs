using System.CommandLine;
using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;

namespace AltsActors.Cli;

/// <summary>
/// Changes a folder's CA. Nodes must get each step's files before the next step, so the operator names each one. Running a
/// step again completes it, and never moves on.
/// </summary>
internal sealed class RotateCommand(ParseResult parsed, AuthorityFolder folder)
{
    private static readonly Argument<string?> Step = new("step")
    {
        Description = "start: trust a new CA too. switch: reissue every identity from it. finish: drop the old CA. "
            + "cancel: undo start. Without a step, say what is next.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private static readonly Option<bool> Force =
        OptionKinds.Flag("--force", "Finish although identities are left on the old CA.");

    private readonly Rotation _rotation = folder.Rotation;
    private readonly List<string> _ship = [];

    public static Command Create()
    {
        var command = new Command("rotate-ca", "Change the CA of a running cluster, in three steps that say what to ship.")
        {
            Step, InitCommand.Name, NewCertificateOptions.ValidFor, NewCertificateOptions.KeyType, Force, Tool.Json,
        };
        command.With(AuthorityFolder.Signing).SetAction(parsed => new RotateCommand(parsed, new AuthorityFolder(parsed)).Run());
        return command;
    }

    private int Run()
    {
        var step = parsed.GetValue(Step);
        Func<bool> run = step switch
        {
            null => () => true,
            "start" => Start,
            "switch" => Switch,
            "finish" => Finish,
            "cancel" => Cancel,
            _ => throw ToolException.Usage("The step is start, switch, finish or cancel."),
        };
        var shapesAuthority = new Option[] { InitCommand.Name, NewCertificateOptions.ValidFor, NewCertificateOptions.KeyType }
            .Any(parsed.IsGiven);
        var adopts = folder.OutsideIssuer is not null;
        if (((shapesAuthority || adopts) && step != "start") || (shapesAuthority && adopts))
            throw ToolException.Usage("Only start chooses the new CA: by --issuer, or by --name, --valid-for and --key-type.");

        using var turn = File.Exists(folder.CertificatePath) ? folder.Lock() : throw folder.Missing();
        var isComplete = run();
        var (state, next) = _rotation.Step switch
        {
            RotationStep.None => ("No change of CA is under way. To begin one", "start"),
            RotationStep.Started when !IsPublished() => ("The start was interrupted. To complete it", "start"),
            RotationStep.Started => ("Once every node has ca.crt and ca.crl with both CAs", "switch"),
            _ when LeftBehind().Count > 0 => ("Some identities are still from the old CA. To see them and try again", "switch"),
            _ => ("Once every node has its new identity, which `alts probe` shows", "finish"),
        };
        var command = step is "finish" or "cancel" ? null : $"alts rotate-ca {next}{folder.Flag}";
        if (command is not null)
            Tool.Status($"{state}: {command}");
        if (parsed.GetValue(Tool.Json))
            Tool.PrintJson(new { State = _rotation.Step.ToString().ToLowerInvariant(), Ship = _ship, Next = command });
        return isComplete ? ExitCode.Done : ExitCode.BadInput;
    }

    private bool Start()
    {
        if (_rotation.Step == RotationStep.Switched)
            throw new ToolException("The last change of CA is not finished. Complete it with `alts rotate-ca finish`.");

        var isNew = _rotation.Step == RotationStep.None;
        using var given = folder.OutsideIssuer is null ? null : folder.OpenAuthority();
        using var created = isNew && given is null ? InitCommand.NewAuthority(parsed) : null;
        using var resumed = isNew ? null : folder.Open(_rotation.Next.Certificate, _rotation.Next.Key);
        var next = resumed ?? given ?? created!;
        if (given?.Certificate.IsSameAs(next.Certificate) == false)
            throw new ToolException("A change to another CA is under way. Finish it, or undo it with `alts rotate-ca cancel`.");

        var (ledger, lists) = (new Ledger(folder), new RevocationFile(folder.ListPath));
        List<OutputFile> files = isNew ? [.. FirstFiles(ledger, next)] : [];
        if (isNew || !IsPublished())
        {
            var itsOwn = Path.ChangeExtension(folder.OutsideIssuer, "crl");
            lists.Adopt(next, File.Exists(itsOwn) ? new RevocationFile(itsOwn) : null);
            var others = ledger.Trusted.Where(one => !one.IsSameAs(next.Certificate));
            files.Add(new(folder.CertificatePath, others.Append(next.Certificate)));
            files.Add(lists.SaveAs(folder.ListPath));
            OutputFiles.Write(overwrite: true, [.. files]);
        }

        Tool.Status($"The new CA is {PeerText.Quote(next.Certificate.Subject)}. The old one still signs.");
        if (ledger.All.Exists(one => one.IsFrom(next.Certificate)) && LeftBehind().Count == 0)
            Tool.Status("Every identity is from the new CA already. If the nodes trust it, ship nothing before finish.");
        else
            Ship("Copy to every node, in this order:", folder.CertificatePath, folder.ListPath);
        return true;
    }

    /// <summary>Both CAs as they are now. The new certificate comes last, since it marks the start.</summary>
    private IEnumerable<OutputFile> FirstFiles(Ledger ledger, CertificateAuthority next)
    {
        var own = OwnersOfKey([.. ledger.Trusted, next.Certificate]);
        if (own.Exists(next.Certificate.IsSameAs))
            throw new ToolException($"{PeerText.Quote(next.Certificate.Subject)} has this folder's own key already.");

        // A CA that never signed here, such as a partner's, stays trusted.
        var previous = ledger.Trusted.FindAll(one => !one.IsSameAs(next.Certificate)
            && (own.Contains(one) || ledger.All.Exists(issued => issued.IsFrom(one))));
        if (previous.Count > 0)
            yield return new(_rotation.Previous.Certificate, previous);
        if (File.Exists(folder.KeyPath))
            yield return new(_rotation.Previous.Key, File.ReadAllBytes(folder.KeyPath), IsSecret: true);

        // What the new CA has issued from a folder of its own must be within reach of `alts revoke` here.
        var itsRecords = folder.OutsideIssuer is { } issuer
            ? AuthorityFolder.Find(Path.Combine(Path.GetDirectoryName(Path.GetFullPath(issuer))!, "issued"), "*.crt")
            : [];
        foreach (var record in itsRecords.Select(AuthorityFolder.ReadCertificate).Where(one => one.IsSignedBy(next.Certificate)))
            yield return folder.RecordOf(record);

        yield return folder.KeyFile(_rotation.Next.Key, next);
        yield return new(_rotation.Next.Certificate, next.Chain);
    }

    /// <summary>A missing password must not leave a new key without one. A CA that is taken over may have another.</summary>
    private List<X509Certificate2> OwnersOfKey(List<X509Certificate2> authorities)
    {
        try
        {
            return File.Exists(folder.KeyPath) ? folder.OwnersOf(folder.KeyPath, authorities) : [];
        }
        catch (CredentialException) when (folder.OutsideIssuer is not null)
        {
            return [];
        }
    }

    private bool Switch()
    {
        if (_rotation.Step == RotationStep.None || !IsPublished())
            throw new ToolException("The nodes do not trust a new CA yet. Run `alts rotate-ca start` first.");

        using var next = folder.Open(_rotation.Next.Certificate, _rotation.Next.Key);
        var ledger = new Ledger(folder);
        OutputFiles.Write(
            overwrite: true,
            new OutputFile(_rotation.SwitchMark, ""),
            new OutputFile(folder.KeyPath, File.ReadAllBytes(_rotation.Next.Key), IsSecret: true),
            new OutputFile(folder.CertificatePath, ledger.Trusted.OrderByDescending(next.Certificate.IsSameAs)));
        Tool.Status($"{PeerText.Quote(next.Certificate.Subject)} is now this folder's CA.");

        var (renewal, previous) = (new Renewal(parsed, ledger), Previous());
        var current = ledger.Latest.Where(one => one.IsCurrent && ledger.StandingOf(one) != Standing.Revoked).ToList();
        foreach (var old in current.Where(one => previous.Exists(one.IsFrom)))
            renewal.Attempt(old, () => renewal.Renew(old, next));

        // After an interruption, those of the earlier run are still to ship.
        var switched = new Ledger(folder).Latest.Where(one => one.IsCurrent && one.IsFrom(next.Certificate));
        Ship("Copy each node its own files:", [.. switched.Where(one => ledger.StandingOf(one) != Standing.Revoked)
            .SelectMany(one => new[] { one.Path, Path.ChangeExtension(one.Path, "key") }).Where(File.Exists)]);
        var left = LeftBehind();
        left.ForEach(problem => Tool.Status($"error: {problem}"));
        return left.Count + renewal.Failed.Count == 0;
    }

    private bool Finish()
    {
        if (_rotation.Step == RotationStep.Started)
            throw new ToolException("The identities are still from the old CA. Run `alts rotate-ca switch` first.");
        if (_rotation.Step == RotationStep.None)
        {
            return Directory.Exists(_rotation.RetiredPath)
                ? Ship("The change of CA is finished. Every node needs, in this order:", folder.ListPath, folder.CertificatePath)
                : throw new ToolException("No change of CA is under way. Begin one with `alts rotate-ca start`.");
        }

        if (!parsed.GetValue(Force) && LeftBehind() is [_, ..] left)
            throw new ToolException($"This would shut nodes out; --force does it anyway.\n{string.Join('\n', left)}");

        // An interrupted run has saved the old lists already, and may have taken them out of ca.crl.
        if (!File.Exists(_rotation.PreviousListPath))
            OutputFiles.Write(overwrite: false, new RevocationFile(folder.ListPath).SaveAs(_rotation.PreviousListPath));
        Distrust(Previous(), new OutputFile(folder.KeyPath, File.ReadAllBytes(_rotation.Next.Key), IsSecret: true));
        Tool.Status($"The old CA is retired to {_rotation.Archive()}. Its key there is no longer needed.");
        return Ship("Copy to every node, in this order:", folder.ListPath, folder.CertificatePath);
    }

    private bool Cancel()
    {
        if (_rotation.Step != RotationStep.Started)
            throw new ToolException("Only a change that is started and not yet switched can be cancelled.");

        var next = Next();
        if (new Ledger(folder).All.Find(one => one.IsCurrent && one.IsFrom(next)) is { } moved)
            throw new ToolException($"{moved.Path} is from the new CA already. Go on with `alts rotate-ca switch`.");
        if (Previous().Count == 0)
            throw new ToolException("There is no old CA to go back to. Go on with `alts rotate-ca switch`.");

        Distrust([next]);
        _rotation.Discard();
        return Ship("The change of CA is cancelled. Copy to every node, in this order:", folder.ListPath, folder.CertificatePath);
    }

    private void Distrust(List<X509Certificate2> authorities, params OutputFile[] alongside)
    {
        var lists = new RevocationFile(folder.ListPath);
        authorities.ForEach(lists.Remove);
        var rest = AuthorityFolder.ReadCertificates(folder.CertificatePath).Where(one => !authorities.Exists(one.IsSameAs));
        OutputFiles.Write(overwrite: true, [.. alongside, lists.SaveAs(folder.ListPath), new(folder.CertificatePath, rest)]);
    }

    private X509Certificate2 Next() => AuthorityFolder.ReadCertificates(_rotation.Next.Certificate)[0];

    private List<X509Certificate2> Previous() => AuthorityFolder.ReadCertificates(_rotation.Previous.Certificate);

    private bool IsPublished() => AuthorityFolder.ReadCertificates(folder.CertificatePath).Exists(Next().IsSameAs)
        && new RevocationFile(folder.ListPath).HasListOf(Next());

    /// <summary>A sentence for each identity that dropping the old CA would, or might, shut out.</summary>
    private List<string> LeftBehind()
    {
        var (ledger, previous) = (new Ledger(folder), Previous());
        return
        [
            .. ledger.Problems,
            .. ledger.Latest.Where(one => ledger.StandingOf(one) == Standing.Valid && previous.Exists(one.IsFrom)).Select(one =>
                $"{PeerText.Quote(one.Info.Name)} is still from the old CA"
                + (one.IsCurrent ? ". Renew it" : ", and its files are not in the folder. Issue it again") + ", or revoke it."),
        ];
    }

    private bool Ship(string what, params string[] paths)
    {
        Tool.Status(what);
        _ship.AddRange(paths);
        if (!parsed.GetValue(Tool.Json))
            Array.ForEach(paths, Console.WriteLine);
        return true;
    }
}
