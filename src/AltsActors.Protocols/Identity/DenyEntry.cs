using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;

namespace AltsActors.Protocols;

/// <summary>One entry of a deny list, read as its writer meant it: perhaps a list, or pasted from a tool's output.</summary>
/// <param name="Literal">The entry as one pattern. It always applies too, since a common name can be any text.</param>
/// <param name="Meant">The patterns found in it.</param>
/// <param name="Warning">Says how it was read, unless that is how it was written.</param>
/// <param name="IsQuoted">It is one name or prefix, in which an inner * stands for itself.</param>
internal sealed partial record DenyEntry(string Literal, string[] Meant, string? Warning, bool IsQuoted = false)
{
    private const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;

    /// <exception cref="ArgumentException">The entry can name nobody.</exception>
    public static DenyEntry Read(string entry)
    {
        var text = entry?.Trim() ?? "";
        var quoted = text is ['"', _, .., '"'] && text.Count(c => c == '"') == 2;
        var literal = quoted ? text[1..^1] : text;

        if (quoted && IsOneName(literal))
            return new(literal, [literal], null, IsQuoted: true);

        var rule = $"The deny rule {SettingText.Quote(entry)}";
        if (text.Contains("-----", StringComparison.Ordinal))
            throw new ArgumentException($"{rule} is PEM. Give the certificate's name, or revoke it.");
        if (!quoted && Range().IsMatch(text))
        {
            throw new ArgumentException(
                $"{rule} has a range or a variable, which is not expanded. List the names, or use a * for any text.");
        }

        string[] meant = [.. Words(Typed(literal)).SelectMany(Readings).Where(name => name.Length > 0).Distinct()];
        if (meant.Length == 0 && !quoted)
            throw new ArgumentException($"{rule} is not a name. Give a subject alternative name (SAN) or a common name.");

        var warning = meant switch
        {
            [var one] when NoName().IsMatch(one) =>
                $"{rule} looks like a serial number, a fingerprint or a network, but rules match names only. "
                + "Give the name, or revoke the certificate.",
            [var one] when one == entry && one.AsSpan(..^1).Contains('*') =>
                $"{rule} denies every name that has any text in place of its *. In double quotes it denies only that very name.",
            [var one] when one == entry => null,
            _ => $"{rule} is read as {(SettingText.CouldBeSecret(text) ? "several names" : PeerText.List(meant))}. "
                + "Give each name an entry of its own, with nothing around it but double quotes if it holds a space.",
        };
        return new(literal, meant, warning);
    }

    /// <summary>An env file or JSON adds quotes unasked, so they protect only what could be a name as it is.</summary>
    private static bool IsOneName(string text) =>
        text.Trim() == text && !text.AsSpan().ContainsAny(",;") && !Label().IsMatch(text)
        && (text.Split(' ') is { Length: > 1 } words
            ? !words.All(word => word.AsSpan().ContainsAny('-', '.', ':'))
            : Words(Typed(text)).SelectMany(Readings).SequenceEqual([text]));

    /// <summary>Undoes what documents and chat programs do to text, and drops comments.</summary>
    private static string Typed(string text) => Comment().Replace(
        string.Concat(text.Replace(@"\n", "\n", StringComparison.Ordinal).Select(c => char.GetUnicodeCategory(c) switch
        {
            UnicodeCategory.Format => "",
            UnicodeCategory.DashPunctuation => "-",
            UnicodeCategory.InitialQuotePunctuation or UnicodeCategory.FinalQuotePunctuation => "\"",
            _ => c is '，' or '、' or '；' ? "," : $"{c}",
        })),
        "");

    private static IEnumerable<string> Words(string text)
    {
        // In "/O=Acme/CN=node-7" the slashes are separators. The other attributes are shared, and name no one.
        var names = Label().Replace(OtherAttribute().Replace(SlashBeforeAttribute().Replace(text, ","), ","), ",");
        foreach (var phrase in Separator().Split(names))
        {
            var words = phrase.Split(default(char[]), StringSplitOptions.RemoveEmptyEntries)
                .Where(word => !word.All(c => c is '-' or '=' or ':' or '•')).ToList();
            if (words.Count > 1)
                yield return string.Join(' ', words);

            // The star of "Build Server *" or of a bullet does not mean everybody.
            foreach (var word in words.Where(word => word != "*" || words.Count == 1))
                yield return word;
        }
    }

    /// <summary>What one word may stand for.</summary>
    private static IEnumerable<string> Readings(string word)
    {
        var name = RegexStar().Replace(word.Replace(@"\.", ".", StringComparison.Ordinal), "*").TrimStart('^', '$')
            .TrimEnd('$', '.', '/', ':', '\\');
        if (name.Contains(':', StringComparison.Ordinal) && IPAddress.TryParse(name, out var address))
            name = address.ToString();
        yield return name is ['.', ..] ? $"*{name}" : name;

        if (Endpoint().Match(name) is { Success: true } endpoint)
            yield return endpoint.Groups["host"].Value;
        else if (CredentialFileName().Match(name) is { Success: true } file)
            yield return file.Groups["stem"].Value;
        else if (UriWithoutScheme().IsMatch(name) && !NoName().IsMatch(name))
            yield return $"*://{name}";
        else if (!System.Text.Ascii.IsValid(name) && Punycode(name) is { } ascii)
            yield return ascii;
    }

    private static string? Punycode(string name)
    {
        try
        {
            return new IdnMapping().GetAscii(name);
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    [GeneratedRegex(@"(?<=^|\s)(#|//\s).*")]
    private static partial Regex Comment();

    [GeneratedRegex(@"[\w.$-](\[[\w,-]+\]|\{[\w.,:?-]+\})")]
    private static partial Regex Range();

    [GeneratedRegex(@"(?<=^|[\s=""']|=[^=:]*)/(?=[a-z]+\s*=)", AnyCase)]
    private static partial Regex SlashBeforeAttribute();

    [GeneratedRegex(@"(?<=^|[\s,;=+""'])(O|OU|C|L|S|ST|DC)\s*=((?!CN\s*=)[^,;\n])*", AnyCase)]
    private static partial Regex OtherAttribute();

    // As OpenSSL, certtool, keytool and Windows label a name, and as a settings file labels the list.
    [GeneratedRegex(
        @"(?<=^|[\s,;=""'\[({])(CN|common ?name|subject|SAN|subjectAltName|DNS( ?name)?|URI(Name)?|URL|E|e-?mail(Address)?|mailto"
        + @"|RFC822 ?Name|IP( ?Address)?|name|([\w.]+\.)?deny)(\.\d+)?""?\s*[:=](?!//)",
        AnyCase)]
    private static partial Regex Label();

    [GeneratedRegex(@"[,;|""'`\[\](){}<>\p{Cc}]")]
    private static partial Regex Separator();

    [GeneratedRegex(@"(?<=^|[-/_])\.[*+]|\\[dw]([*+]|$)|(?<!://.*)\?+")]
    private static partial Regex RegexStar();

    [GeneratedRegex(
        @"^(akka[\w.]*://[^@]*@(?<host>[\w.-]+)(:\d+)?(/.*)?|(https?|tcp)://(?<host>[\w.-]+)(:\d+)?|(?<host>[\w.-]+):\d+)$",
        AnyCase)]
    private static partial Regex Endpoint();

    [GeneratedRegex(@"^([^:]*[/\\])?(?<stem>[^/\\:]+)\.(crt|cer|pem|key|p12|pfx)$", AnyCase)]
    private static partial Regex CredentialFileName();

    [GeneratedRegex(@"^[\w.-]+/[^:]+$")]
    private static partial Regex UriWithoutScheme();

    [GeneratedRegex(@"^((0x)?[0-9a-f]{16,}|([0-9a-f]{2}:){8,}[0-9a-f]{2}|[\d.]+/\d+)$", AnyCase)]
    private static partial Regex NoName();
}
