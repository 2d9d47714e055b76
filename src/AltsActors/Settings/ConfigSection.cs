using System.Globalization;
using Akka.Configuration;
using Akka.Configuration.Hocon;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>Reads one HOCON section strictly. Every error names the full key and what it takes, and never the value.</summary>
/// <param name="path">Where the section is, for messages.</param>
/// <param name="given">What the user wrote.</param>
/// <param name="defaults">Has every known key.</param>
internal sealed class ConfigSection(string path, Config given, Config defaults)
{
    /// <summary>Keys to read from another section.</summary>
    public (string Path, Config Section, IReadOnlyCollection<string> Keys) Inherited { get; init; } = ("", Config.Empty, []);

    public string PathOf(string key) => $"{(Inherited.Keys.Contains(key) ? Inherited.Path : path)}.{key}";

    public string Text(string key) =>
        Checked(key, Read(key, "one value", value => value.IsObject() || IsList(value) ? null : value.GetString() ?? ""));

    public string? OptionalText(string key) => Text(key) is { Length: > 0 } text ? text : null;

    /// <summary>
    /// A single value counts as a list of one, so that a forgotten pair of brackets drops no rule. One with a comma is
    /// refused, since it would be a single rule that matches none of its names; but deny rules take such a value apart.
    /// </summary>
    public IReadOnlyList<string> List(string key) => Read<IReadOnlyList<string>>(key, "a [list] of strings", value =>
    {
        if (value.IsObject())
            return null;

        // Akka drops text that stands beside the brackets, as in ["a"] "b".
        var hasTextBeside = value.Values.Any(part => part.IsString() && !string.IsNullOrWhiteSpace(part.GetString()));
        if (!value.IsString() && (hasTextBeside || !value.GetArray().All(item => item.IsString())))
            return null;
        if (IsList(value))
            return [.. value.GetStringList().Select(item => Checked(key, item ?? ""))];
        if (value.GetString() is not { Length: > 0 } single)
            return [];
        return !single.Contains(',') || key == Setting.Deny.Key || InlineContent.IsInline(single) ? [Checked(key, single)] : null;
    });

    /// <summary>
    /// A list of objects, each with the keys of <paramref name="shape"/>. A single object counts as a list of one.
    /// </summary>
    public IReadOnlyList<ConfigSection> Sections(string key, Config shape) =>
        Read<IReadOnlyList<ConfigSection>>(key, "a [list] of { objects }", value =>
        {
            var items = value.IsObject() ? [value] : value.IsString() ? null : value.GetArray();
            return items is not null && items.All(item => item.IsObject())
                ? [.. items.Select((item, index) => new ConfigSection($"{PathOf(key)}[{index}]", item.ToConfig(), shape))]
                : null;
        });

    public bool Flag(string key) => ParseFlag(Text(key)) ?? throw Invalid(key, "on or off");

    public static bool? ParseFlag(string text) => text.ToLowerInvariant() switch
    {
        "on" or "true" or "yes" => true,
        "off" or "false" or "no" => false,
        _ => null,
    };

    public int Number(string key, int least, int most = int.MaxValue) =>
        int.TryParse(Text(key), NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number)
        && number >= least && number <= most
            ? number
            : throw Invalid(
                key, most == int.MaxValue ? $"a whole number of at least {least}" : $"a whole number from {least} to {most}");

    public int Bytes(string key, int least, int most = 1 << 30) => (int)Read<long?>(
        key,
        $"a size from {least} to {most} bytes, such as 256KiB",
        value => value.GetByteSize() is { } size && size >= least && size <= most ? size : null)!;

    public TimeSpan Duration(string key, bool allowInfinite = false, TimeSpan? longest = null) => (TimeSpan)Read<TimeSpan?>(
        key,
        $"a duration above zero{(longest is null ? $" and up to {SettingChecks.Longest.Days}d" : "")}, such as 10s"
        + (allowInfinite ? ", or infinite" : ""),
        value => allowInfinite && value.GetString() is "infinite" or "off"
            ? Timeout.InfiniteTimeSpan
            : value.GetTimeSpan(allowInfinite: false) is { Ticks: > 0 } time && time <= (longest ?? SettingChecks.Longest)
                ? time
                : null)!;

    public ConfigurationException Invalid(string key, string expected) => new($"{PathOf(key)} must be {expected}.");

    /// <summary>
    /// The keys that the user set and the defaults lack, each with a message that suggests the nearest known key.
    /// </summary>
    public IEnumerable<(string Key, string Message)> UnknownKeys()
    {
        string[] known = [.. Leaves(defaults)];
        foreach (var key in Leaves(given).Except(known))
        {
            var hint = Spelling.Nearest(key, known) is { } nearest
                ? $"Did you mean {nearest}?"
                : "See reference.conf for the known keys.";
            yield return (key, $"{PathOf(SettingText.Key(key))} is not a known setting. {hint}");
        }
    }

    /// <summary>The path of every value in a section.</summary>
    public static IEnumerable<string> Leaves(Config config) => config.IsEmpty ? [] : Leaves(config.Root, "");

    private static bool IsList(HoconValue value) => !value.IsString() && value.IsArray();

    // A quoted "trust.allow" is one key that nothing reads, so it must not pass for the path trust.allow.
    private static IEnumerable<string> Leaves(HoconValue value, string prefix) => value.GetObject().Items.SelectMany(item =>
    {
        var path = prefix + (item.Key.Contains('.', StringComparison.Ordinal) ? $"'{item.Key}'" : item.Key);
        return item.Value.IsObject() ? Leaves(item.Value, path + ".") : [path];
    });

    /// <summary>Stops a key in the wrong setting here, before any later message can show it as a name or an address.</summary>
    private string Checked(string key, string value) =>
        !Setting.All.Any(one => one.Key == key && one.HoldsSecrets) && InlineContent.Misplaced(PathOf(key), value) is { } fault
            ? throw new ConfigurationException(fault)
            : value;

    private HoconValue Find(string key) =>
        (Inherited.Keys.Contains(key) ? Inherited.Section : given.HasPath(key) ? given : defaults).GetValue(key);

    private T Read<T>(string key, string expected, Func<HoconValue, T?> parse)
    {
        try
        {
            if (parse(Find(key)) is { } parsed)
                return parsed;
        }
        catch (Exception error)
            when (error is FormatException or ArgumentException or OverflowException or NullReferenceException)
        {
            // Akka's own message does not name the key.
        }

        throw Invalid(key, expected);
    }
}
