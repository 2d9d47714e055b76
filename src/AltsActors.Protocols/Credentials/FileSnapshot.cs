namespace AltsActors.Protocols;

/// <summary>What some files held at one poll. Loading works on these bytes, so it sees exactly what was compared.</summary>
internal sealed class FileSnapshot
{
    private readonly List<(CredentialFile File, byte[]? Content, CredentialException? Error)> _files = [];
    private CredentialException? _badSettings;

    /// <exception cref="CredentialException">The settings name no usable set of files.</exception>
    public IEnumerable<CredentialFile> Files => _badSettings is null ? _files.Select(entry => entry.File) : throw _badSettings;

    /// <exception cref="CredentialException">The file could not be read.</exception>
    public byte[] this[CredentialFile file] =>
        _files.First(entry => entry.File == file) is var found && found.Content is { } content ? content : throw found.Error!;

    public static FileSnapshot Read(IEnumerable<CredentialFile> files)
    {
        var snapshot = new FileSnapshot();
        foreach (var file in files)
        {
            try
            {
                snapshot._files.Add((file, file.Read(), null));
            }
            catch (CredentialException error)
            {
                snapshot._files.Add((file, null, error));
            }
        }

        return snapshot;
    }

    public static FileSnapshot Read(Func<IEnumerable<CredentialFile>> locate)
    {
        try
        {
            return Read(locate());
        }
        catch (CredentialException error)
        {
            return new FileSnapshot { _badSettings = error };
        }
    }

    /// <summary>The files of one setting.</summary>
    public IEnumerable<CredentialFile> Of(string setting) => Files.Where(file => file.Setting == setting);

    public bool IsSameAs(FileSnapshot? other) =>
        other is not null && _badSettings?.Message == other._badSettings?.Message && _files.Count == other._files.Count
        && _files.Zip(other._files).All(pair =>
            pair.First.File.Setting == pair.Second.File.Setting && pair.First.Error?.Message == pair.Second.Error?.Message
            && pair.First.Content.AsSpan().SequenceEqual(pair.Second.Content));

    public override string ToString() => string.Join(", ", _files.Select(entry => entry.File));
}
