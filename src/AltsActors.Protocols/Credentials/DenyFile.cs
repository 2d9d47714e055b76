using System.Globalization;
using System.Text.RegularExpressions;

namespace AltsActors.Protocols;

/// <summary>
/// Deny rules, one a line. A line that could never match is an error, since it would let its target in unnoticed.
/// </summary>
internal sealed partial class DenyFile
{
    private readonly string _text;

    /// <param name="content">The file's bytes.</param>
    /// <param name="previous">What the same file held before, if this is a reload.</param>
    public DenyFile(byte[] content, DenyFile? previous = null)
    {
        _text = FileText.Decode(content);
        if (previous is { Rules.Count: > 0 } && IsCutFrom(previous._text))
        {
            throw new CredentialException(
                "The file is empty or stops in the middle of a line, as if cut short. "
                + "If you mean to lift those rules, end it with a line break.");
        }

        Rules = [.. _text.Split('\n').Select((line, index) => ReadRule(line, index + 1)).OfType<string>()];
    }

    public IReadOnlyList<string> Rules { get; }

    private static string? ReadRule(string line, int number)
    {
        var rule = Comment().Replace(line, "").Trim();
        if (rule.Length == 0)
            return null;

        // Quotes are how a name with a space, a comma or a # is told from a mistake.
        var quoted = rule is ['"', _, .., '"'] && rule.Count(c => c == '"') == 2;
        rule = quoted ? rule[1..^1] : rule;
        var fault = rule switch
        {
            _ when rule.Any(IsUnreadable) =>
                "has invisible characters, or is not UTF-8 or UTF-16. Type it again, and save as UTF-8",
            _ when rule.AsSpan(..^1).Contains('*') => "has a * that is not at its end. A rule is a name, or a prefix and one *",
            _ when rule.Trim() != rule || (!quoted && rule.Any(NeedsQuotes)) =>
                "is not one name. Write one rule a line, in double quotes if it holds a space or punctuation",
            _ when rule.StartsWith("-----", StringComparison.Ordinal) => "is PEM. Write names here, one a line",
            _ => null,
        };

        // The line is not echoed: the setting may point at a secret by mistake.
        return fault is null ? rule : throw new CredentialException($"Line {number} {fault}.");
    }

    private static bool NeedsQuotes(char c) => char.IsWhiteSpace(c) || ",;\"'[]“”‘’".Contains(c);

    private static bool IsUnreadable(char c) =>
        c == FileText.Undecodable || (char.IsControl(c) && c != '\t') || char.GetUnicodeCategory(c) == UnicodeCategory.Format;

    [GeneratedRegex("""(?<=^[^"]*("[^"]*")?)(^|\s)#.*""")]
    private static partial Regex Comment();

    private bool IsCutFrom(string whole) => _text.Length == 0
        || (whole.Length > _text.Length && whole.StartsWith(_text, StringComparison.Ordinal)
            && _text[^1] != '\n' && whole[_text.Length] != '\n');
}
