using System.Security.AccessControl;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal sealed record OutputFile(string Path, byte[] Content, bool IsSecret = false)
{
    public OutputFile(string path, string text, bool isSecret = false)
        : this(path, Encoding.UTF8.GetBytes(text), isSecret)
    {
    }

    public OutputFile(string path, IEnumerable<X509Certificate2> certificates)
        : this(path, string.Concat(certificates.Select(one => one.ExportCertificatePem() + "\n")))
    {
    }

    /// <summary>By default a new secret does not take over a mode that lets everybody read it.</summary>
    public bool ResetsAccess { get; init; } = IsSecret && FileRights.IsWorldReadable(Path);
}

/// <summary>Writes files so that no reader sees half of one, and no one else ever sees a secret.</summary>
internal static class OutputFiles
{
    /// <summary>
    /// All are written out before the first takes its name, in the order given, and a failure puts the old ones back. A file
    /// keeps the owner, mode and ACL of the one that it replaces.
    /// </summary>
    public static void Write(bool overwrite, params OutputFile[] files)
    {
        if (Array.Find(files, file => Directory.Exists(file.Path)) is { } folder)
            throw new ToolException($"{folder.Path} is a folder. Move it away.");

        List<string> drafts = [];
        try
        {
            var steps = files.Select(file => (file.Path, New: Draft(file, drafts), Old: Backup(file, drafts))).ToList();
            var links = files.Select(file => new FileInfo(file.Path)).Where(file => file.LinkTarget is not null)
                .Select(link => $"warning: {link} was a link, and is now a file. {link.LinkTarget} keeps the old content.")
                .Distinct().ToList();
            Commit(steps, overwrite);
            links.ForEach(Tool.Status);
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

    private static void Commit(List<(string Path, string New, string? Old)> steps, bool overwrite)
    {
        var done = 0;
        try
        {
            for (; done < steps.Count; done++)
                FileRename.Move(steps[done].New, steps[done].Path, overwrite);
        }
        catch
        {
            foreach (var (path, _, old) in steps[..done].AsEnumerable().Reverse())
            {
                if (old is null)
                    File.Delete(path);
                else
                    FileRename.Move(old, path, overwrite: true);
            }

            throw;
        }
    }

    private static string? Backup(OutputFile file, List<string> drafts) => File.Exists(file.Path)
        ? Draft(file with { Content = File.ReadAllBytes(file.Path), ResetsAccess = false }, drafts)
        : null;

    private static string Draft(OutputFile file, List<string> drafts)
    {
        var draft = $"{file.Path}.{Path.GetRandomFileName()}.tmp";
        drafts.Add(draft);
        Directory.CreateDirectory(Path.GetDirectoryName(draft)!);
        using var stream = file.IsSecret ? CreateSecret(draft) : new FileStream(draft, FileMode.CreateNew);
        if (File.Exists(file.Path) && !file.ResetsAccess)
            FileRights.Copy(file.Path, stream);
        stream.Write(file.Content);
        stream.Flush(flushToDisk: true);
        return draft;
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
