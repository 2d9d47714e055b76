using System.CommandLine;
using AltsActors.Protocols;
using static AltsActors.Cli.OptionKinds;

namespace AltsActors.Cli;

/// <summary>The flags that shape a new certificate.</summary>
internal static class NewCertificateOptions
{
    private static readonly (string Word, KeyAlgorithm Value)[] KeyTypes =
    [
        ("ecdsa-p256", KeyAlgorithm.EcdsaP256), ("ecdsa-p384", KeyAlgorithm.EcdsaP384),
        ("rsa-2048", KeyAlgorithm.Rsa2048), ("rsa-3072", KeyAlgorithm.Rsa3072), ("rsa-4096", KeyAlgorithm.Rsa4096),
    ];

    public static readonly Option<KeyAlgorithm?> KeyType =
        Choice("--key-type", "The kind of key. [default: ecdsa-p256; a renewal keeps its kind]", KeyTypes);

    public static readonly Option<TimeSpan?> ValidFor = Duration(
        "--valid-for",
        "The lifetime, such as 90d or 12h. [default: 1y; 10y for a CA; a renewal keeps its lifetime]",
        TimeSpan.FromDays(36500));

    public static readonly Option<string[]> Hosts =
        Repeated("--host", "name", "A DNS name or IP address to cover, for verify-hosts.");
    public static readonly Option<bool> Force = Flag("--force", "Replace files that exist.");

    /// <summary>The identities that a command was given, each with files of its own.</summary>
    public static string[] ReadNames(ParseResult parsed, Argument<string[]> argument, AuthorityFolder folder)
    {
        // In `issue a --host b c`, c was meant as a host.
        var tokens = parsed.GetResult(argument)?.Tokens ?? [];
        var places = parsed.Tokens.Index().Where(one => tokens.Contains(one.Item, ReferenceEqualityComparer.Instance)).ToList();
        if (parsed.IsGiven(Hosts) && places.Count > 1 && places[^1].Index - places[0].Index >= places.Count)
            throw ToolException.Usage("Give the names side by side, and --host before each host.");

        var names = parsed.GetValue(argument) ?? [];
        var sharing = names.GroupBy(name => folder.PathsOf(name).Certificate, StringComparer.OrdinalIgnoreCase);
        return sharing.FirstOrDefault(group => group.Count() > 1) is { } clash
            ? throw ToolException.Usage($"Two of the names would share {clash.Key}. Give each name once.")
            : names;
    }

    public static CertificateOptions Read(ParseResult parsed, CertificateOptions? defaults = null)
    {
        defaults ??= new CertificateOptions();

        return defaults with
        {
            Hosts = parsed.GetValue(Hosts) is { Length: > 0 } hosts ? hosts : defaults.Hosts,
            KeyAlgorithm = parsed.GetValue(KeyType) ?? defaults.KeyAlgorithm,
            NotAfter = DateTimeOffset.UtcNow + parsed.GetValue(ValidFor) ?? defaults.NotAfter,
        };
    }
}
