using System.Runtime.InteropServices;
using System.Text;

namespace AltsActors.Cli.Tests;

/// <summary>A file's POSIX ACL on Linux, without setfacl, which few machines have.</summary>
internal static class FileAcl
{
    private static readonly byte[] Name = "system.posix_acl_access\0"u8.ToArray();

    public static void GrantRead(string path, int user)
    {
        // A version, then for the owner, the user, the group, the mask and others: a tag with its rights, and an id.
        int[] words = [2, 0x6_0001, -1, 0x4_0002, user, 0x0_0004, -1, 0x4_0010, -1, 0x0_0020, -1];
        var value = MemoryMarshal.AsBytes(words.AsSpan()).ToArray();
        Assert.Equal(0, setxattr(Encoding.UTF8.GetBytes(path + '\0'), Name, value, value.Length, 0));
    }

    /// <summary>In hex, and empty if there is none.</summary>
    public static string Read(string path)
    {
        var value = new byte[256];
        var length = (int)getxattr(Encoding.UTF8.GetBytes(path + '\0'), Name, value, value.Length);
        return Convert.ToHexString(value, 0, Math.Max(length, 0));
    }

    [DllImport("libc")]
    private static extern int setxattr(byte[] path, byte[] name, byte[] value, nint size, int flags);

    [DllImport("libc")]
    private static extern nint getxattr(byte[] path, byte[] name, [Out] byte[] value, nint size);
}
