using System.CommandLine;
using AltsActors.Protocols;
using static AltsActors.Cli.OptionKinds;

namespace AltsActors.Cli;

/// <summary>
/// The flags that stand for HOCON's <c>identity</c> and <c>trust</c>.
/// Add <see cref="All"/> to a command, then call <see cref="Watch"/>.
/// </summary>
internal static class CredentialOptions
{
    private static readonly Dictionary<Setting, Option> Flags =
        Setting.All.Where(setting => setting.Kind != SettingKind.Password).ToDictionary(setting => setting, FlagOf);

    private static readonly Option<string> As =
        Text("--as", "name", "Use the files that `alts issue NAME` wrote, with the ca.crt and ca.crl beside them.");

    public static Option<bool> RequireHybrid { get; } =
        Flag("--require-hybrid-key-exchange", "Refuse a peer that lacks the post-quantum key exchange, as version 1.0 does.");

    public static Option Key => Flags[Setting.PrivateKey];

    public static Option PasswordFile => Flags[Setting.PasswordFile];

    public static Option VerifyHosts => Flags[Setting.VerifyHosts];

    /// <summary>The flags that judge a certificate when no host was dialled.</summary>
    public static Option[] Trust =>
    [
        .. Flags.Where(flag => flag.Key.Key.StartsWith("trust.", StringComparison.Ordinal) && flag.Key != Setting.VerifyHosts)
            .Select(flag => flag.Value),
    ];

    public static Option[] All => [As, AuthorityFolder.Folder, .. Flags.Values, RequireHybrid];

    public static bool MayBeInline(Option option) => Flags.Any(flag => flag.Value == option && flag.Key.MayBeInline);

    /// <summary>Loads the credentials, and follows their files until disposed. Notices go to standard error.</summary>
    public static CredentialWatcher Watch(ParseResult parsed)
    {
        var sources = new Option[] { As, Flags[Setting.Certificate], Flags[Setting.Thumbprint] }.Count(parsed.IsGiven);
        if (sources != 1)
        {
            throw ToolException.Usage(
                "Give one identity: --as NAME after `alts issue NAME`, or --cert FILE, or --thumbprint HEX.");
        }

        if (parsed.IsGiven(AuthorityFolder.Folder) && !parsed.IsGiven(As))
            throw ToolException.Usage("--dir says where --as finds its files. Give --as NAME, or drop --dir.");

        return CredentialWatcher.Start(
            Read(parsed), notice => Tool.Status($"{(notice.IsError ? "error: " : notice.IsWarning ? "warning: " : "")}{notice}"));
    }

    /// <param name="parsed">The command line.</param>
    /// <param name="certificate">The certificate's file, for a command that takes it as an argument.</param>
    public static CredentialFiles Read(ParseResult parsed, string? certificate = null)
    {
        var values = Setting.All.ToDictionary(setting => setting, setting => ValuesOf(parsed, setting));
        var names = new SettingNames();
        foreach (var setting in Setting.All)
            names[setting] = Flags.GetValueOrDefault(setting)?.Name ?? setting.Flag;

        if (parsed.IsGiven(PasswordFile))
            values[Setting.Password] = [];
        if (parsed.IsGiven(Flags[Setting.TrustPasswordFile]))
            values[Setting.TrustPassword] = [];
        if (parsed.GetValue(As) is { } name)
            AddFolder(new AuthorityFolder(parsed), name, values, names);
        if (certificate is not null)
            (values[Setting.Certificate], names[Setting.Certificate]) = ([certificate], "the file to inspect");
        return new CredentialFiles(setting => values[setting]) { Names = names };
    }

    private static void AddFolder(AuthorityFolder folder, string name, Dictionary<Setting, string[]> values, SettingNames names)
    {
        var paths = folder.PathsOf(name);
        (values[Setting.Certificate], names[Setting.Certificate]) = ([paths.Certificate], As.Name);
        if (values[Setting.PrivateKey] is [])
            values[Setting.PrivateKey] = [paths.Key];
        if (values[Setting.Authorities] is not [])
            return;

        (values[Setting.Authorities], names[Setting.Authorities]) = ([folder.CertificatePath], As.Name);
        if (File.Exists(folder.ListPath))
            values[Setting.RevocationLists] = [folder.ListPath, .. values[Setting.RevocationLists]];
    }

    private static Option FlagOf(Setting setting)
    {
        var words = setting.Flag.Split(' ');
        string[] aliases = setting.FlagAlias is { } alias ? [alias] : [];
        return setting.Kind switch
        {
            SettingKind.Switch => Flag(words[0], setting.Help),
            SettingKind.List => Repeated(words[0], words[1], setting.Help, aliases),
            _ => Text(words[0], words[1], setting.Help, aliases),
        };
    }

    private static string[] ValuesOf(ParseResult parsed, Setting setting) => Flags.GetValueOrDefault(setting) switch
    {
        Option<bool> flag => parsed.GetValue(flag) ? [CredentialFiles.On] : [],
        Option<string[]> list => parsed.GetValue(list) ?? [],
        Option<string> text => parsed.GetValue(text) is { } value ? [value] : [],
        _ => Environment.GetEnvironmentVariable(setting.Flag) is { } password ? [password] : [],
    };
}
