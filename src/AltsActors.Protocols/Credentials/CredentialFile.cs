using System.Text;

namespace AltsActors.Protocols;

/// <summary>A file, or content that stands in for one, and the setting that gave it. It never prints a secret.</summary>
internal sealed record CredentialFile
{
    private const int MaxBytes = 32 * 1024 * 1024;
    private const int InvalidNameOnWindows = unchecked((int)0x8007007B);

    private readonly string _description;
    private readonly string _whereToLook = "";
    private readonly Func<byte[]>? _inline;

    /// <param name="setting">What messages call the setting.</param>
    /// <param name="path">Its value.</param>
    /// <param name="folders">Where a relative path may start, in order. The working directory by default.</param>
    public CredentialFile(string setting, string path, params string[] folders)
    {
        if (string.IsNullOrWhiteSpace(path))
            throw new CredentialException($"{setting} has an empty path. Name a file, or remove the entry.");
        if (InlineContent.Misplaced(setting, path) is { } misplaced)
            throw new CredentialException(misplaced);
        if (path.Length > 1024 || path.Any(char.IsControl))
        {
            throw new CredentialException(
                $"{setting} is not a path: it holds line breaks or control characters, or is too long. "
                + "Write the backslashes of a Windows path as / or \\\\, and give a certificate or key whole, as PEM or base64.");
        }

        folders = Path.IsPathFullyQualified(path) ? [Path.GetPathRoot(path)!]
            : folders is [] ? [Environment.CurrentDirectory]
            : folders;
        string[] places = [.. folders.Select(folder => Path.GetFullPath(path, folder)).Distinct()];
        (Setting, FullPath) = (setting, Array.Find(places, Path.Exists) ?? places[0]);

        var isShown = folders.Any(folder => SettingText.IsPlainPath(path, folder));
        _description = isShown ? $"{FullPath} ({setting})" : $"The value of {setting} {SettingText.Hidden}";
        _whereToLook = Path.Exists(FullPath) ? "" : WhereToLook(path, folders, isShown);
    }

    private CredentialFile(string setting, string description, Func<byte[]> content) =>
        (Setting, FullPath, _description, _inline) = (setting, "", description, content);

    public string Setting { get; }

    /// <summary>Empty for inline content. Not for messages, since a secret may have been taken for a path.</summary>
    public string FullPath { get; }

    public static CredentialFile? IfSet(string setting, string? path) => string.IsNullOrEmpty(path) ? null : new(setting, path);

    /// <param name="setting">What messages call the setting.</param>
    /// <param name="entry">Which of its values this is, counted from 1; null if it has only one.</param>
    /// <param name="text">A value for which <see cref="InlineContent.IsInline"/> holds.</param>
    public static CredentialFile Inline(string setting, int? entry, string text) =>
        new(setting, $"{setting} (inline{(entry is null ? "" : $" entry {entry}")})", () => InlineContent.Decode(text)!);

    /// <summary>A password, which is compared from poll to poll as its file would be.</summary>
    public static CredentialFile Literal(string setting, string text) =>
        new(setting, setting, () => Encoding.UTF8.GetBytes(text));

    public byte[] Read()
    {
        if (_inline is not null)
            return _inline();

        try
        {
            // On Windows no rename can replace the file while it is open, whatever is shared. So keep this brief.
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
            // The error is not kept as the cause, since its message has the path.
            throw Problem(error switch
            {
                FileNotFoundException or DirectoryNotFoundException or PathTooLongException
                    or IOException { HResult: InvalidNameOnWindows } =>
                    $"The file does not exist. Correct the path{_whereToLook}.",
                _ when Directory.Exists(FullPath) => "That is a folder. Name a file in it.",
                UnauthorizedAccessException =>
                    $"The user {Environment.UserName} may not read the file. Change its owner or mode.",
                _ => $"The file cannot be read: {error.Message.Replace(FullPath, "...", StringComparison.Ordinal)} "
                    + "Check the path and the volume.",
            });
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

    public override string ToString() => _description;

    private static string WhereToLook(string path, string[] folders, bool isShown) => path switch
    {
        _ when !isShown => "; if the value is the content, give a certificate or key whole, as PEM or base64, "
            + "and a password in its own setting",
        ['~', ..] => ": only a shell expands ~, so write the home folder in full",
        ['"' or '\'', ..] => ": its quotes count as part of the name, so remove them",
        _ when path.Contains('$') || path.Contains('%') => ": variables in it are not expanded",
        _ when path.Contains('\\') && !OperatingSystem.IsWindows() =>
            ": a backslash separates folders on Windows alone, so write /",
        _ when Path.IsPathFullyQualified(path) => "",
        _ when folders is [var first, var root] && Path.GetRelativePath(first, root) != "." =>
            $"; a relative one starts at the working directory, or else at the content root {root}",
        _ => "; a relative one starts at the working directory",
    };
}
