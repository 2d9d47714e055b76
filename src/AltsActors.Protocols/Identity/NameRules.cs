namespace AltsActors.Protocols;

/// <summary>Patterns that match a name exactly, or by prefix when they end in <c>*</c>. Case counts.</summary>
internal sealed class NameRules
{
    public static readonly NameRules None = new([]);

    private readonly string[] _patterns;

    public NameRules(IEnumerable<string> patterns)
    {
        ArgumentNullException.ThrowIfNull(patterns);
        _patterns = [.. patterns];

        // A rule that can never match would, in a deny list, silently let its target in.
        foreach (var pattern in _patterns)
        {
            if (string.IsNullOrWhiteSpace(pattern) || pattern.Trim() != pattern || pattern.AsSpan(..^1).Contains('*'))
            {
                throw new ArgumentException(
                    $"The rule {PeerText.Quote(pattern)} is not a name, or a prefix with one * at its end. "
                    + "Remove inner stars and outer spaces.");
            }
        }
    }

    public IReadOnlyList<string> Patterns => _patterns.AsReadOnly();

    public bool IsEmpty => _patterns.Length == 0;

    /// <summary>Why a name fails a pair of lists, or null. Deny wins, and an empty allow list allows all.</summary>
    public static CloseReason? Check(string name, NameRules allow, NameRules deny)
    {
        if (deny.Match(name) is { } rule)
        {
            return new CloseReason(
                CloseCode.NameNotAllowed, $"The peer {PeerText.Quote(name)} matches the deny rule {PeerText.Quote(rule)}.");
        }

        return allow.IsEmpty || allow.Match(name) is not null
            ? null
            : new CloseReason(
                CloseCode.NameNotAllowed,
                $"The peer {PeerText.Quote(name)} matches no allow rule in {PeerText.List(allow._patterns)}.");
    }

    /// <summary>Takes these rules as the servers that a client expects. No rules expect any.</summary>
    /// <exception cref="AltsException">The server is another.</exception>
    public void RequireServer(string name)
    {
        if (!IsEmpty && Match(name) is null)
        {
            throw new AltsException(
                CloseCode.UnexpectedPeer, $"The server is {PeerText.Quote(name)}, but {PeerText.List(_patterns)} was expected.");
        }
    }

    /// <summary>The first pattern that matches, or null.</summary>
    public string? Match(string name) => Array.Find(
        _patterns,
        pattern =>
            pattern[^1] == '*' ? name.AsSpan().StartsWith(pattern.AsSpan(..^1), StringComparison.Ordinal) : name == pattern);
}
