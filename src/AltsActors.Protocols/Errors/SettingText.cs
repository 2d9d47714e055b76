using System.Text.RegularExpressions;

namespace AltsActors.Protocols;

/// <summary>
/// Makes the value of a setting or flag safe for a message. Any of them can hold a secret by mistake, so a message shows a
/// value only where the operator needs it, and only if it reads as a name or a path.
/// </summary>
internal static partial class SettingText
{
    public const string Hidden = "(not shown, as it could be a secret)";

    private const int LongestName = 300;
    private const int ShortestToken = 16;

    /// <summary>For a host, a rule or an address.</summary>
    public static string Quote(string? value) => CouldBeSecret(value ?? "") ? Hidden : PeerText.Quote(value);

    /// <summary>As <see cref="Quote"/>, without the quotes.</summary>
    public static string Escape(string value) => CouldBeSecret(value) ? Hidden : PeerText.Escape(value);

    public static string List(IEnumerable<string> values) =>
        PeerText.List(values.Select(value => CouldBeSecret(value) ? Hidden : value));

    /// <summary>For an unknown key, into which a missing or stray = can have turned a value.</summary>
    public static string Key(string key) => KeyName().Match(key).Value is var name && !CouldBeSecret(key) && name.Length > 0
        && Word().Matches(name).All(word => Turns(word.Value) <= 3)
            ? name + (name.Length < key.Length ? "..." : "")
            : Hidden;

    /// <summary>True for PEM, base64, hex, a random token, and a URL with a password.</summary>
    public static bool CouldBeSecret(string value) =>
        value.Length > LongestName || SecretForm().IsMatch(value) || Tokens(value).Any();

    /// <summary>
    /// Takes out of a finished message what <see cref="Quote"/> would have hidden of a value, even if it was cut short.
    /// </summary>
    public static string Scrub(string message, string value) => !CouldBeSecret(value) ? message : Stretch().Replace(
        message.Replace(value, Hidden, StringComparison.Ordinal),
        stretch => Tokens(stretch.Value).Any(token => value.Contains(token, StringComparison.OrdinalIgnoreCase))
            ? Hidden
            : stretch.Value);

    /// <summary>
    /// A path that exists is no secret. One that does not must look like a path, since a password looks like a bare file name.
    /// </summary>
    /// <param name="given">The value as it was written.</param>
    /// <param name="folder">Where a relative path starts.</param>
    public static bool IsPlainPath(string given, string folder)
    {
        var known = given;
        while (known.Length > 0 && !Path.Exists(Path.Combine(folder, known)))
            known = Path.GetDirectoryName(known) ?? "";

        var rest = given[Math.Min(known.Length, given.Length)..];
        if (rest.Length == 0 || CouldBeSecret(rest))
            return rest.Length == 0;
        return FileExtension().IsMatch(rest)
            || ((known.Length > 1 || PathStart().IsMatch(given)) && Word().Matches(rest).All(word => Turns(word.Value) <= 2));
    }

    private static IEnumerable<string> Tokens(string text) =>
        Word().Matches(text).Select(word => word.Value).Where(word => word.Length >= ShortestToken && Turns(word) >= 5);

    /// <summary>How often a word turns to a capital, or to or from a digit. Names seldom do, and random text often.</summary>
    private static int Turns(string word) => word.Zip(word.Skip(1)).Count(pair =>
        char.IsAsciiDigit(pair.First) != char.IsAsciiDigit(pair.Second)
        || (char.IsAsciiLetterLower(pair.First) && char.IsAsciiLetterUpper(pair.Second)));

    [GeneratedRegex("[A-Za-z0-9+]+")]
    private static partial Regex Word();

    [GeneratedRegex(@"^[A-Za-z0-9._'-]+( ?\+$)?")]
    private static partial Regex KeyName();

    [GeneratedRegex(@"[A-Za-z0-9+/=_\\-]+")]
    private static partial Regex Stretch();

    [GeneratedRegex(@"-----|://[^/@:]*:[^@]*@|([0-9A-Fa-f]{2}[:, ]+(0x)?){12}|[A-Za-z0-9+/]{14}==?$")]
    private static partial Regex SecretForm();

    [GeneratedRegex(
        @"\.(crt|cert?|pem|der|key|p12|pfx|pkcs12|p7[bc]|p8|pk8|crl|csr|jks|txt|list|pass|pwd?)$", RegexOptions.IgnoreCase)]
    private static partial Regex FileExtension();

    [GeneratedRegex(@"^((~|\.\.?|[A-Za-z]:|\$\{?\w+\}?|%\w+%)[/\\]|/[a-z]+/)")]
    private static partial Regex PathStart();
}
