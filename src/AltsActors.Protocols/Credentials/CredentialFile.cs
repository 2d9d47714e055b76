namespace AltsActors.Protocols;

/// <summary>A file, and the setting that named it.</summary>
internal sealed record CredentialFile
{
    private const int MaxBytes = 32 * 1024 * 1024;

    public CredentialFile(string setting, string path)
    {
        if (string.IsNullOrWhiteSpace(path))
            throw new CredentialException($"{setting} has an empty path. Name a file, or remove the entry.");

        // Never echoed, since it may be a private key.
        if (path.Contains("-----BEGIN", StringComparison.Ordinal) || path.Length > 1024 || path.Any(char.IsControl))
        {
            throw new CredentialException(
                $"{setting} is not a path: it holds PEM text or control characters, or is too long. "
                + "Name a file, and write the backslashes of a Windows path as / or \\\\.");
        }

        (Setting, FullPath) = (setting, Path.GetFullPath(path));
    }

    public string Setting { get; }

    public string FullPath { get; }

    public static CredentialFile? IfSet(string setting, string? path) => string.IsNullOrEmpty(path) ? null : new(setting, path);

    public byte[] Read()
    {
        try
        {
            // Sharing everything keeps a poll from making a renewal fail on Windows.
            using var file = new FileStream(FullPath, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
            using var content = new MemoryStream();
            Span<byte> chunk = stackalloc byte[4096];
            for (int count; (count = file.Read(chunk)) > 0;)
            {
                content.Write(chunk[..count]);
                if (content.Length > MaxBytes)
                    throw Problem($"The file is larger than {MaxBytes >> 20} MiB. Check the path.");
            }

            return content.ToArray();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Problem(
                error switch
                {
                    FileNotFoundException or DirectoryNotFoundException =>
                        "The file does not exist. Correct the path; a relative one starts at the working directory.",
                    _ when Directory.Exists(FullPath) => "That is a folder. Name a file in it.",
                    UnauthorizedAccessException =>
                        $"The user {Environment.UserName} may not read the file. Change its owner or mode.",
                    _ => $"The file cannot be read: {error.Message} Check the path and the volume.",
                },
                error);
        }
    }

    public CredentialException Problem(string causeAndRemedy, Exception? inner = null) => new($"{this}: {causeAndRemedy}", inner);

    /// <summary>Puts this file's name on the complaints of code that knows nothing of files.</summary>
    public T Blame<T>(Func<T> load)
    {
        try
        {
            return load();
        }
        catch (CredentialException error)
        {
            throw Problem(error.Message, error.InnerException);
        }
    }

    public override string ToString() => $"{FullPath} ({Setting})";
}
