namespace AltsActors.Cli;

internal enum RotationStep
{
    None,

    /// <summary>Both CAs are trusted, and the old one signs.</summary>
    Started,

    /// <summary>Both CAs are trusted, and the new one signs.</summary>
    Switched,
}

/// <summary>The files of a change of CA: in rotation/ while it lasts, and below retired/ afterwards.</summary>
internal sealed class Rotation(string root)
{
    public const string PreviousCertificateName = "previous.crt";

    private readonly string _folder = Path.Combine(root, "rotation");

    public RotationStep Step => !File.Exists(Next.Certificate) ? RotationStep.None
        : File.Exists(SwitchMark) ? RotationStep.Switched
        : RotationStep.Started;

    public IdentityPaths Next => new(Path.Combine(_folder, "next.crt"), Path.Combine(_folder, "next.key"));

    public IdentityPaths Previous => new(Path.Combine(_folder, PreviousCertificateName), Path.Combine(_folder, "previous.key"));

    /// <summary>The last lists of the old CA, which are how a revoked name stays revoked.</summary>
    public string PreviousListPath => Path.Combine(_folder, "previous.crl");

    public string SwitchMark => Path.Combine(_folder, "switched");

    public string RetiredPath => Path.Combine(root, "retired");

    public string AdoptionHint => Step == RotationStep.None
        ? "If the CA was changed by hand, make the new one this folder's own: "
            + "alts rotate-ca start --issuer NEW/ca.crt --issuer-key NEW/ca.key"
        : "A change of CA is under way: `alts rotate-ca` says what is next.";

    /// <summary>Ends the change in one step. Null if there was none.</summary>
    public string? Archive()
    {
        if (!Directory.Exists(_folder))
            return null;

        Directory.CreateDirectory(RetiredPath);
        var place = Enumerable.Range(1, int.MaxValue - 1).Select(number => Path.Combine(RetiredPath, $"{number}"))
            .First(path => !Path.Exists(path));
        FileRename.MoveFolder(_folder, place);
        foreach (var path in (string[])[Next.Key, Next.Certificate, SwitchMark])
            File.Delete(Path.Combine(place, Path.GetFileName(path)));
        return place;
    }

    public void Discard() => Directory.Delete(_folder, recursive: true);
}
