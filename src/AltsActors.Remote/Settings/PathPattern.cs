namespace AltsActors.Remote;

/// <summary>One step of a path that a client aims at.</summary>
/// <param name="Text">A child's name, or a selection's wildcard.</param>
/// <param name="IsWildcard">True if it can stand for several children.</param>
internal readonly record struct PathStep(string Text, bool IsWildcard = false);

/// <summary>
/// A granted path. As in Akka's deployment section, <c>*</c> is any one child, and a final <c>**</c> any descendant.
/// A step such as <c>worker-*</c> is any child with that prefix.
/// </summary>
internal sealed class PathPattern
{
    private const string AnyChild = "*", AnyDescendant = "**";

    private readonly string[] _steps;

    private PathPattern(string[] steps) => _steps = steps;

    /// <summary>Null unless it is a path under /user or /system.</summary>
    public static PathPattern? Parse(string text) =>
        text.TrimEnd('/').Split('/') is ["", "user" or "system", _, ..] and [_, .. var steps]
        && steps[..^1].All(IsStep) && (IsStep(steps[^1]) || steps[^1] == AnyDescendant)
            ? new PathPattern(steps)
            : null;

    /// <summary>False for what Akka reads as the same actor or its parent.</summary>
    public static bool IsChildName(string name) => name.Split('#')[0] is not ("" or "." or "..") && !name.Contains('/');

    /// <summary>True only if every actor that the steps can lead to is granted.</summary>
    public bool Covers(IReadOnlyList<PathStep> target)
    {
        if (_steps[^1] == AnyDescendant ? target.Count < _steps.Length : target.Count != _steps.Length)
            return false;

        return _steps.Zip(target).All(pair => pair switch
        {
            (AnyChild or AnyDescendant, _) => true,
            (_, { IsWildcard: true }) => false,
            ([.. var prefix, '*'], var step) => step.Text.StartsWith(prefix, StringComparison.Ordinal),
            var (name, step) => step.Text == name,
        });
    }

    private static bool IsStep(string step) => step == AnyChild
        || (IsChildName(step) && !step[..^1].Contains('*') && !step.Any(c => c is '?' or '#' or ',' or ';' or <= ' ' or > '~'));
}
