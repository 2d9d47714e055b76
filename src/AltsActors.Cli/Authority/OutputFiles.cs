using System.Security.AccessControl;
using System.Text;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal sealed record OutputFile(string Path, byte[] Content, bool IsSecret = false)
{
    public OutputFile(string path, string text, bool isSecret = false)
        : this(path, Encoding.UTF8.GetBytes(text), isSecret)
    {
    }
}

/// <summary>Writes files so that no reader sees half of one, and no one else ever sees a secret.</summary>
internal static class OutputFiles
{
    /// <summary>
    /// All are written out before the first takes its name, so a full disk cannot part a key from its certificate.
    /// </summary>
    public static void Write(bool overwrite, params OutputFile[] files)
    {
        if (Array.Find(files, file => Directory.Exists(file.Path)) is { } folder)
            throw new ToolException($"{folder.Path} is a folder. Move it away.");

        var drafts = Array.ConvertAll(files, file => $"{file.Path}.{Path.GetRandomFileName()}.tmp");
        try
        {
            foreach (var (file, draft) in files.Zip(drafts))
            {
                Directory.CreateDirectory(Path.GetDirectoryName(draft)!);
                using var stream = file.IsSecret ? CreateSecret(draft) : new FileStream(draft, FileMode.CreateNew);
                stream.Write(file.Content);
                stream.Flush(flushToDisk: true);
            }

            foreach (var (file, draft) in files.Zip(drafts))
                FileRename.Move(draft, file.Path, overwrite);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new ToolException($"Cannot write to {Path.GetDirectoryName(files[^1].Path)}: {error.Message}");
        }
        finally
        {
            foreach (var draft in drafts.Where(File.Exists))
                File.Delete(draft);
        }
    }

    public static void RefuseExisting(string remedy, params string[] paths)
    {
        if (Array.Find(paths, Path.Exists) is { } path)
            throw new ToolException($"{path} exists. {remedy}");
    }

    private static FileStream CreateSecret(string path)
    {
        if (!OperatingSystem.IsWindows())
        {
            return new FileStream(
                path,
                new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, UnixCreateMode = OwnerOnly.Mode });
        }

        return new FileInfo(path).Create(
            FileMode.CreateNew, FileSystemRights.Write, FileShare.None, 4096, FileOptions.None, OwnerOnly.AccessList());
    }
}
