namespace AltsActors.Protocols;

/// <summary>The last good value of a group of files. Not thread-safe, but for <see cref="Problem"/>.</summary>
internal sealed class Reloadable<T>
    where T : class
{
    private readonly Func<IEnumerable<CredentialFile>> _locate;
    private FileSnapshot _lastSeen;
    private FileSnapshot? _refused;
    private volatile string? _problem;

    /// <param name="locate">Asked at every poll, since the settings may have changed too.</param>
    /// <param name="load">Makes the first value.</param>
    /// <exception cref="CredentialException">The files are unusable now.</exception>
    public Reloadable(Func<IEnumerable<CredentialFile>> locate, Func<FileSnapshot, T> load)
    {
        _locate = locate;
        Applied = _lastSeen = FileSnapshot.Read(locate);
        Value = load(Applied);
    }

    public T Value { get; private set; }

    /// <summary>The content that <see cref="Value"/> came from.</summary>
    public FileSnapshot Applied { get; private set; }

    /// <summary>Why the files on disk are refused, or null.</summary>
    public string? Problem => _problem;

    /// <returns>True if <see cref="Value"/> was replaced.</returns>
    public bool Poll(Func<FileSnapshot, T> load, List<CredentialNotice> notices)
    {
        var snapshot = FileSnapshot.Read(_locate);
        if (snapshot.IsSameAs(Applied))
        {
            if (_problem is not null)
                notices.Add(new CredentialNotice(false, $"What is in use is in place again: {snapshot}."));
            (_lastSeen, _refused, _problem) = (Applied, null, null);
            return false;
        }

        // Half of a file can parse, and a certificate can arrive before its key. Only content that has stopped changing counts.
        var settled = snapshot.IsSameAs(_lastSeen);
        _lastSeen = snapshot;
        if (!settled)
            return false;

        try
        {
            // Refused content is tried at every poll: time, or a change in another group, can make it good.
            Value = load(snapshot);
            (Applied, _refused, _problem) = (snapshot, null, null);
            return true;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            _problem = error is CredentialException ? error.Message : $"{snapshot}: {CloseReason.From(error)}";
            if (!snapshot.IsSameAs(_refused))
            {
                notices.Add(
                    new CredentialNotice(true, $"A change was refused, and the last good credentials stay in use. {_problem}"));
            }

            _refused = snapshot;
            return false;
        }
    }
}
