namespace AltsActors.Protocols;

/// <summary>What some files held at one poll. Loading works on these bytes, so it sees exactly what was compared.</summary>
internal sealed class FileSnapshot
{
    private readonly Dictionary<CredentialFile, (byte[]? Content, CredentialException? Error)> _files = [];

    /// <exception cref="CredentialException">The file could not be read.</exception>
    public byte[] this[CredentialFile file] => _files[file].Content ?? throw _files[file].Error!;

    public static FileSnapshot Read(IEnumerable<CredentialFile> files)
    {
        var snapshot = new FileSnapshot();
        foreach (var file in files)
        {
            try
            {
                snapshot._files[file] = (file.Read(), null);
            }
            catch (CredentialException error)
            {
                snapshot._files[file] = (null, error);
            }
        }

        return snapshot;
    }

    /// <summary>Compares with another snapshot of the same files.</summary>
    public bool IsSameAs(FileSnapshot? other) => other is not null && _files.All(file =>
        file.Value.Error?.Message == other._files[file.Key].Error?.Message
        && file.Value.Content.AsSpan().SequenceEqual(other._files[file.Key].Content));
}
