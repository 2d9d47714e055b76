using System.IO.Enumeration;

namespace AltsActors.Protocols;

/// <summary>
/// Patterns that shut a name out. A rule that misses lets its target in unnoticed, so each is read generously: see
/// <see cref="DenyEntry"/>. Case never counts, nor does a dot or slash at the end of a name.
/// </summary>
internal sealed class DenyRules
{
    public static readonly DenyRules None = new([]);

    private readonly HashSet<string> _exact = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<string> _starred = [];

    /// <exception cref="ArgumentException">An entry can name nobody.</exception>
    public DenyRules(IEnumerable<string> entries)
    {
        ArgumentNullException.ThrowIfNull(entries);
        Entries = [.. entries];
        var read = Entries.Select(DenyEntry.Read).ToList();
        Names = [.. read.SelectMany(entry => entry.Meant).Distinct()];
        Warnings = [.. read.Select(entry => entry.Warning).OfType<string>().Distinct()];
        var patterns = read.SelectMany(entry => entry.Meant.Append(entry.Literal).Select(pattern => (pattern, entry.IsQuoted)));
        foreach (var (pattern, isQuoted) in patterns.Distinct())
        {
            if (isQuoted ? pattern.EndsWith('*') : pattern.Contains('*', StringComparison.Ordinal))
                _starred.Add(pattern);
            else
                _exact.Add(Bare(pattern));
        }
    }

    /// <summary>As they were written.</summary>
    public IReadOnlyList<string> Entries { get; }

    /// <summary>As they were understood.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>One for each entry that was not understood as it was written.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The pattern that matches, or null.</summary>
    public string? Match(string name) => _exact.TryGetValue(Bare(name), out var rule)
        ? rule
        : _starred.Find(pattern => Fits(pattern, name) || Fits(pattern, Bare(name)));

    private static string Bare(string name) => name.TrimEnd('.', '/');

    private static bool Fits(string pattern, string name) => FileSystemName.MatchesSimpleExpression(
        pattern.Replace(@"\", @"\\", StringComparison.Ordinal).Replace("?", @"\?", StringComparison.Ordinal), name);
}
