using System.Text.RegularExpressions;

namespace AltsActors.Protocols;

/// <summary>
/// Deny rules, one a line, read as <see cref="DenyRules"/> reads any entry. A line that can name nobody is an error, since
/// it would let its target in unnoticed.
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
        if (rule.Length == 0 || Framing().IsMatch(rule))
            return null;
        if (rule.Any(c => c == FileText.Undecodable || (char.IsControl(c) && c != '\t')))
        {
            throw new CredentialException(
                $"Line {number} has control characters, or is not UTF-8 or UTF-16. Type it again, and save as UTF-8.");
        }

        try
        {
            _ = DenyEntry.Read(rule);
            return rule;
        }
        catch (ArgumentException error)
        {
            // The line is not echoed: the setting may point at a secret by mistake.
            throw new CredentialException(
                error.Message.Replace($"The deny rule {SettingText.Quote(rule)}", $"Line {number}", StringComparison.Ordinal));
        }
    }

    // What stands around a list in JSON, YAML or HOCON.
    [GeneratedRegex("""^([\[\]{},\s]+|---|"?deny"?\s*[:=]\s*\[?|//.*)$""", RegexOptions.IgnoreCase)]
    private static partial Regex Framing();

    [GeneratedRegex("""(?<=^[^"]*("[^"]*")?)(^|\s)#.*""")]
    private static partial Regex Comment();

    private bool IsCutFrom(string whole) => _text.Length == 0
        || (whole.Length > _text.Length && whole.StartsWith(_text, StringComparison.Ordinal)
            && _text[^1] != '\n' && whole[_text.Length] != '\n');
}
