using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;

namespace AltsActors.Protocols;

/// <summary>The permissions of a file that only the current user may touch.</summary>
internal static class OwnerOnly
{
    public const UnixFileMode Mode = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    /// <summary>It inherits nothing from the folder.</summary>
    [SupportedOSPlatform("windows")]
    public static FileSecurity AccessList()
    {
        using var user = WindowsIdentity.GetCurrent();
        var security = new FileSecurity();
        security.SetAccessRuleProtection(isProtected: true, preserveInheritance: false);
        security.AddAccessRule(new FileSystemAccessRule(user.User!, FileSystemRights.FullControl, AccessControlType.Allow));
        return security;
    }
}
