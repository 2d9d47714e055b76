namespace AltsActors.Remote;

/// <summary>A client rule, with its serializers looked up.</summary>
internal sealed record Grant(PathPattern[] Paths, GrantedSerializer[] Serializers)
{
    public bool Covers(IReadOnlyList<PathStep> target) => Array.Exists(Paths, path => path.Covers(target));

    public bool Allows(MessageKind kind) => Array.Exists(
        Serializers, granted => granted.Id == kind.Serializer && (granted.TakesManifest || kind.Manifest.Length == 0));
}

/// <summary>Why a client's message is refused.</summary>
/// <param name="Path">What it was aimed at, as the client wrote it.</param>
/// <param name="Serializer">The id of the innermost serializer that was looked at.</param>
/// <param name="Cause">Completes "The message ...". Null if a rule with that path and serializer would allow it.</param>
internal sealed record Refusal(string Path, int Serializer, string? Cause = null);
