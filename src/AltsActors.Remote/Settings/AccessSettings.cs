using System.Buffers;
using Akka.Configuration;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>What some clients are granted: each of the paths, with each of the serializers.</summary>
/// <param name="Key">Where its serializers stand, for messages.</param>
/// <param name="Names">Whom it is for.</param>
/// <param name="Paths">What they may reach.</param>
/// <param name="Serializers">Names from akka.actor.serializers.</param>
internal sealed record ClientRule(string Key, NameRules Names, PathPattern[] Paths, IReadOnlyList<string> Serializers);

/// <summary>The access section, read and checked once.</summary>
internal sealed class AccessSettings
{
    private const string Everyone = "*";

    private static readonly Config RuleShape = ConfigurationFactory.ParseString("names = [], paths = [], serializers = []");

    private static readonly SearchValues<char> ListMarks = SearchValues.Create(",;\n[]\"");

    private readonly NameRules _members;

    /// <exception cref="ConfigurationException">A rule is unusable, or a name is in both lists.</exception>
    public AccessSettings(ConfigSection section, Action<string> warn)
    {
        Key = section.PathOf("access");
        _members = ReadNames(section, "access.members");
        Rules = [.. section.Sections("access.clients", RuleShape).Select(ReadRule)];
        IsReportOnly = section.Flag("access.report-only");
        foreach (var rule in Rules)
            RefuseOverlap(rule);

        if (_members.IsEmpty)
            warn($"{Key}.members is empty, so this node has no peer with full power, and can be in no cluster.");
        if (Rules.Count > 0 && HasEveryone(_members))
            warn($"{Key}.members is \"*\", so every trusted name that no client rule lists has full power. List the members.");
        if (IsReportOnly)
            warn($"{Key}.report-only is on, so its rules refuse nothing.");
    }

    public string Key { get; }

    public IReadOnlyList<ClientRule> Rules { get; }

    public bool IsReportOnly { get; }

    /// <summary>False if every trusted peer is a member.</summary>
    public bool IsSet => Rules.Count > 0 || !HasEveryone(_members);

    /// <summary>Null for a member. No rules means that the name is in neither list.</summary>
    public IReadOnlyList<ClientRule>? RulesFor(PeerContext peer)
    {
        // A bare * stands for the names that the other list leaves. Case can make a client of a name, and never a member.
        ClientRule[] rules = [.. Rules.Where(rule => rule.Names.Match(peer.Name, ignoreCase: true) is not null)];
        var isNamedClient = rules.Any(rule => Named(rule.Names).Match(peer.Name, ignoreCase: true) is not null);
        return !isNamedClient && _members.Match(peer.Name) is not null ? null : rules;
    }

    private static bool HasEveryone(NameRules names) => names.Patterns.Contains(Everyone);

    private static NameRules Named(NameRules names) => new(names.Patterns.Where(pattern => pattern != Everyone));

    private static NameRules ReadNames(ConfigSection section, string key)
    {
        try
        {
            // Taken literally, "a, b" as a client would leave both to be members.
            var names = new NameRules(section.List(key));
            return names.Patterns.Any(name => name.AsSpan().ContainsAny(ListMarks))
                ? throw section.Invalid(key, "a [list] with one name in each entry")
                : names;
        }
        catch (ArgumentException error)
        {
            throw new ConfigurationException($"{section.PathOf(key)}: {error.Message}");
        }
    }

    private static ClientRule ReadRule(ConfigSection rule)
    {
        foreach (var (_, message) in rule.UnknownKeys())
            throw new ConfigurationException(message);

        var names = ReadNames(rule, "names");
        var paths = rule.List("paths").Select(text => PathPattern.Parse(text) ?? throw new ConfigurationException(
            $"{rule.PathOf("paths")} has {SettingText.Quote(text)}. Write a path under /user or /system, one to an entry, "
            + "with no address. A step may be * or end in *, and the last may be **."));
        return names.IsEmpty
            ? throw rule.Invalid("names", "a list of at least one name")
            : new ClientRule(rule.PathOf("serializers"), names, [.. paths], rule.List("serializers"));
    }

    private void RefuseOverlap(ClientRule rule)
    {
        static string? FirstMatch(NameRules these, NameRules those) =>
            these.Patterns.FirstOrDefault(pattern => those.Match(pattern.TrimEnd('*'), ignoreCase: true) is not null);

        var (members, clients) = (Named(_members), Named(rule.Names));
        var both = HasEveryone(_members) && HasEveryone(rule.Names)
            ? Everyone
            : FirstMatch(clients, members) ?? FirstMatch(members, clients);
        if (both is not null)
        {
            throw new ConfigurationException(
                $"{SettingText.Quote(both)} falls under both {Key}.members and {Key}.clients. A name can be only one of them.");
        }
    }
}
