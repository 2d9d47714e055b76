using System.Formats.Tar;
using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Text;

namespace AltsActors.Cli;

/// <summary>Gives a new file the owner, mode and ACL of the one it replaces, so that a service can still read it.</summary>
internal static class FileRights
{
    private const string PosixAcl = "system.posix_acl_access";
    private const uint Unchanged = uint.MaxValue;
    private const int LargestAttribute = 64 * 1024;

    public static bool IsWorldReadable(string path) =>
        !OperatingSystem.IsWindows() && File.Exists(path) && File.GetUnixFileMode(path).HasFlag(UnixFileMode.OtherRead);

    /// <exception cref="IOException">Someone who can read the old file might not be able to read the new one.</exception>
    public static void Copy(string from, FileStream to)
    {
        if (OperatingSystem.IsWindows())
        {
            var security = new FileSecurity();
            security.SetSecurityDescriptorBinaryForm(
                new FileInfo(from).GetAccessControl().GetSecurityDescriptorBinaryForm(), AccessControlSections.Access);
            new FileInfo(to.Name).SetAccessControl(security);
            return;
        }

        var (user, group) = OwnerOf(from);
        var file = (int)to.SafeFileHandle.DangerousGetHandle();
        if (fchown(file, user, group) != 0)
        {
            if (!IsWorldReadable(from))
                throw Failure($"its owner, {user}:{group}", from);
            _ = fchown(file, Unchanged, group);
        }

        // The ACL comes first, since without it the mode's group bits would let the whole group in.
        if (OperatingSystem.IsLinux())
            CopyAcl(from, file);
        File.SetUnixFileMode(to.SafeFileHandle, File.GetUnixFileMode(from));
    }

    /// <summary>.NET tells a file's owner only through a tar entry, and the layout of stat differs between systems.</summary>
    private static (uint User, uint Group) OwnerOf(string path)
    {
        using var archive = new MemoryStream();
        using (var writer = new TarWriter(archive, leaveOpen: true))
            writer.WriteEntry(File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path, "file");
        archive.Position = 0;
        using var reader = new TarReader(archive);
        var entry = reader.GetNextEntry()!;
        return ((uint)entry.Uid, (uint)entry.Gid);
    }

    [SupportedOSPlatform("linux")]
    private static void CopyAcl(string from, int file)
    {
        // What the draft inherited from its folder.
        _ = fremovexattr(file, Text(PosixAcl));

        var value = new byte[LargestAttribute];
        foreach (var name in (string[])[PosixAcl, "system.nfs4_acl", "security.selinux"])
        {
            var length = getxattr(Text(from), Text(name), value, value.Length);
            if (length > 0 && fsetxattr(file, Text(name), value, length, 0) != 0 && name == PosixAcl)
                throw Failure("its ACL", from);
        }
    }

    private static IOException Failure(string what, string path) =>
        new($"{Path.GetFileName(path)} could not keep {what}. Run this as its owner or as root.");

    private static byte[] Text(string text) => Encoding.UTF8.GetBytes(text + '\0');

    [DllImport("libc")]
    private static extern int fchown(int file, uint user, uint group);

    [DllImport("libc")]
    private static extern nint getxattr(byte[] path, byte[] name, [Out] byte[] value, nint size);

    [DllImport("libc")]
    private static extern int fsetxattr(int file, byte[] name, byte[] value, nint size, int flags);

    [DllImport("libc")]
    private static extern int fremovexattr(int file, byte[] name);
}
