using Org.BouncyCastle.Asn1.X509;

namespace AltsActors.Protocols;

/// <summary>
/// Patterns that grant something to a name, so they are read literally: exactly, or by prefix when they end in <c>*</c>.
/// <c>*.example.com</c> is the name of a wildcard certificate, and no pattern.
/// </summary>
internal sealed class NameRules
{
    public static readonly NameRules None = new([]);

    private readonly string[] _patterns;

    public NameRules(IEnumerable<string> patterns)
    {
        ArgumentNullException.ThrowIfNull(patterns);
        _patterns = [.. patterns];
        foreach (var pattern in _patterns)
        {
            if (string.IsNullOrWhiteSpace(pattern) || pattern.Trim() != pattern
                || (IsWildcardName(pattern) ? pattern.AsSpan(1) : pattern.AsSpan(..^1)).Contains('*'))
            {
                throw new ArgumentException(
                    $"The rule {SettingText.Quote(pattern)} is not a name, or a prefix with one * at its end. "
                    + "Remove inner stars and outer spaces.");
            }
        }
    }

    public IReadOnlyList<string> Patterns => _patterns.AsReadOnly();

    public bool IsEmpty => _patterns.Length == 0;

    /// <summary>One for each allow rule that looks like a list. Splitting it would let in more than it says.</summary>
    public IEnumerable<string> Warnings => _patterns.Where(pattern => pattern.AsSpan().ContainsAny(",;\n")).Select(
        pattern => $"The allow rule {SettingText.Quote(pattern)} is read as one name. To allow several, give each an entry.");

    /// <summary>Why a peer fails a pair of lists, or null. Deny wins, and an empty allow list allows all.</summary>
    /// <param name="name">The peer's name, which alone can be allowed.</param>
    /// <param name="certificate">The certificate behind the name, if it is known. Any of its names can be denied.</param>
    /// <param name="allow">The allow rules.</param>
    /// <param name="deny">The deny rules.</param>
    public static CloseReason? Check(string name, CertificateInfo? certificate, NameRules allow, DenyRules deny)
    {
        foreach (var known in deny.Entries.Count == 0 ? [] : (certificate?.AllNames ?? []).Prepend(name))
        {
            if (deny.Match(known) is not { } rule)
                continue;
            var alias = known == name ? "" : $", also named {PeerText.Quote(known)},";
            return new CloseReason(
                CloseCode.NameNotAllowed,
                $"The peer {PeerText.Quote(name)}{alias} matches the deny rule {SettingText.Quote(rule)}.");
        }

        var isDnsName = certificate is { NameKind: GeneralName.DnsName } && certificate.Name == name;
        if (allow.IsEmpty || allow.Match(name, ignoreCase: isDnsName) is not null)
            return null;

        var hint = allow._patterns.Any(IsWildcardName) ? " A rule that starts with *. allows only that wildcard name." : "";
        return new CloseReason(
            CloseCode.NameNotAllowed, $"The peer {PeerText.Quote(name)} matches no allow rule in {allow}.{hint}");
    }

    /// <summary>Takes these rules as the servers that a client expects. No rules expect any.</summary>
    /// <exception cref="AltsException">The server is another.</exception>
    public void RequireServer(string name)
    {
        if (!IsEmpty && Match(name) is null)
            throw new AltsException(CloseCode.UnexpectedPeer, $"The server is {PeerText.Quote(name)}, but {this} was expected.");
    }

    /// <summary>The first pattern that matches, or null. Only ASCII letters have a case here, as in DNS.</summary>
    public string? Match(string name, bool ignoreCase = false) => Array.Find(_patterns, pattern =>
    {
        var wanted = pattern[^1] == '*' ? pattern.AsSpan(..^1) : pattern;
        var given = pattern[^1] == '*' ? name.AsSpan(0, Math.Min(wanted.Length, name.Length)) : name;
        return given.SequenceEqual(wanted) || (ignoreCase && System.Text.Ascii.EqualsIgnoreCase(given, wanted));
    });

    public override string ToString() => SettingText.List(_patterns);

    private static bool IsWildcardName(string pattern) => pattern is ['*', '.', _, ..];
}
