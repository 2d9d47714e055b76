using System.Security.Cryptography.X509Certificates;

namespace AltsActors.Protocols;

/// <summary>
/// Turns the <c>trust</c> settings into a trust. Authorities, deny files and revocation lists reload apart, so that a fault
/// in one never holds back a revocation in another.
/// </summary>
internal sealed class TrustSource
{
    private readonly CredentialFiles _settings;
    private readonly FileLocator _locator;
    private readonly Reloadable<X509Certificate2[]> _authorities;
    private readonly (CredentialFile File, Reloadable<DenyFile> Rules)[] _denials;
    private readonly Reloadable<LoadedList[]> _lists;

    public TrustSource(CredentialFiles settings, AltsIdentity? identity, DateTimeOffset now)
    {
        var names = settings.Names;
        CheckRules(names[Setting.Allow], () => _ = new NameRules(settings.Allow));
        CheckRules(names[Setting.Deny], () => _ = new DenyRules(settings.Deny));
        (_settings, _locator) = (settings, new FileLocator(settings));
        _authorities = new(
            () => _locator.Find(Setting.Authorities, Setting.TrustPassword, Setting.TrustPasswordFile),
            snapshot => LoadAuthorities(snapshot, now));
        _lists = new(
            () => _locator.Find(Setting.RevocationLists), snapshot => RevocationFiles.Load(snapshot, Issuers(identity), []));
        _denials =
        [
            .. _locator.Find(Setting.DenyFiles).Select(
                file => (file, new Reloadable<DenyFile>(() => [file], snapshot => LoadDenials(file, snapshot[file], null)))),
        ];
        Trust = Combine();
    }

    public AltsTrust Trust { get; private set; }

    public IEnumerable<string?> Problems =>
        [_authorities.Problem, _lists.Problem, .. _denials.Select(denial => denial.Rules.Problem)];

    public CredentialFile? FileOf(RevocationList list) => Array.Find(_lists.Value, loaded => loaded.List == list)?.File;

    /// <returns>True if <see cref="Trust"/> was replaced.</returns>
    public bool Poll(AltsIdentity identity, DateTimeOffset now, List<CredentialNotice> notices)
    {
        List<string> changes = [];
        if (_authorities.Poll(snapshot => LoadAuthorities(snapshot, now), notices))
        {
            changes.Add(
                $"Reloaded {Join(AuthorityFiles(_authorities.Applied))}. Now trusted: "
                + $"{PeerText.List(_authorities.Value.Select(one => one.Subject))}.");
        }

        if (_lists.Poll(snapshot => RevocationFiles.Load(snapshot, Issuers(identity), _lists.Value), notices))
            changes.Add($"Reloaded {_lists.Applied}. Certificates revoked: {_lists.Value.Sum(loaded => loaded.List.Count)}.");

        if (changes.Count > 0 && _lists.Problem is null)
            WarnOfOrphanedLists(identity, notices);

        foreach (var (file, rules) in _denials)
        {
            var before = rules.Value;
            if (rules.Poll(snapshot => LoadDenials(file, snapshot[file], before), notices))
            {
                changes.Add(
                    $"Reloaded {file}. Rules added: {SettingText.List(rules.Value.Rules.Except(before.Rules))}; "
                    + $"lifted: {SettingText.List(before.Rules.Except(rules.Value.Rules))}.");
            }
        }

        if (changes.Count == 0)
            return false;
        Trust = Combine();
        notices.AddRange(changes.Select(change => new CredentialNotice(false, change)));
        return true;
    }

    private static string Join(IEnumerable<CredentialFile> files) => string.Join(", ", files);

    private static void CheckRules(string setting, Action read)
    {
        try
        {
            read();
        }
        catch (ArgumentException error)
        {
            throw new CredentialException($"{setting}: {error.Message}");
        }
    }

    private static DenyFile LoadDenials(CredentialFile file, byte[] content, DenyFile? previous) =>
        file.Blame(() => new DenyFile(content, previous));

    private static List<X509Certificate2> ReadAuthorities(byte[] content, KeyPassword password)
    {
        using var contents = FileContents.Parse(content, password);
        if (contents.Certificates.Count == 0)
            throw new CredentialException($"{contents.Lacks("certificate")} Name the CA's certificate, such as ca.crt.");

        // The constructor refuses what is no authority, and here the file is still known.
        _ = new AltsTrust(contents.Certificates);
        return contents.Certificates.ConvertAll(authority => X509CertificateLoader.LoadCertificate(authority.RawData));
    }

    private IEnumerable<CredentialFile> AuthorityFiles(FileSnapshot snapshot) =>
        snapshot.Of(_settings.Names[Setting.Authorities]);

    /// <summary>cert-manager gives a key store and its trust store one password.</summary>
    private string? OwnPassword() =>
        new IdentitySource(_settings).Password(FileSnapshot.Read(_locator.Find(Setting.Password, Setting.PasswordFile))).Value;

    private X509Certificate2[] LoadAuthorities(FileSnapshot snapshot, DateTimeOffset now)
    {
        var names = _settings.Names;
        var files = AuthorityFiles(snapshot).ToList();
        if (files.Count == 0)
        {
            throw new CredentialException(
                $"{names[Setting.Authorities]} is not set. Name the certificate file of the CA that issues your "
                + "identities, such as ca.crt.");
        }

        var password = KeyPassword.From(snapshot, names[Setting.TrustPassword], names[Setting.TrustPasswordFile], OwnPassword);
        var all = files.Select(file => (File: file, Content: snapshot[file]))
            .SelectMany(one => one.File.Blame(() => ReadAuthorities(one.Content, password)))
            .DistinctBy(one => Convert.ToHexString(one.RawData))
            .ToArray();
        if (all.Any(one => one.NotBefore.ToUniversalTime() <= now && now <= one.NotAfter.ToUniversalTime()))
            return all;

        var last = new CertificateInfo(all.MaxBy(one => one.NotAfter)!);
        throw new CredentialException(
            $"{Join(files)}: No authority is valid now, at {now:u}. {PeerText.Quote(last.Subject)} runs from "
            + $"{last.NotBefore:u} to {last.NotAfter:u}. Supply a current CA, or correct the clock.");
    }

    /// <summary>A running node remembers who signed its lists, so that they cannot hold back an authority's removal.</summary>
    private void WarnOfOrphanedLists(AltsIdentity identity, List<CredentialNotice> notices)
    {
        try
        {
            RevocationFiles.Load(_lists.Applied, Issuers(identity), []);
        }
        catch (CredentialException error)
        {
            notices.Add(
                new CredentialNotice(
                    true, $"The next start will fail unless the retired CA's list goes too. {error.Message}"));
        }
    }

    private X509Certificate2[] Issuers(AltsIdentity? identity) =>
        [.. _authorities.Value, .. identity?.Chain.Skip(1).Select(der => X509CertificateLoader.LoadCertificate(der.Span)) ?? []];

    private AltsTrust Combine() => new(_authorities.Value)
    {
        Allow = _settings.Allow,
        Deny = [.. _settings.Deny, .. _denials.SelectMany(denial => denial.Rules.Value.Rules)],
        RevocationLists = [.. _lists.Value.Select(loaded => loaded.List)],
        VerifyHosts = _settings.VerifyHosts,
    };
}
