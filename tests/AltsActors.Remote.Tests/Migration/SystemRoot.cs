using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace AltsActors.Remote.Tests;

/// <summary>A CA that TLS trusts in this process alone, and only on Linux. No store of the machine is changed.</summary>
internal static class SystemRoot
{
    public const string Variable = "SSL_CERT_FILE";

    private static readonly TempFolder Folder = new();

    public static CertificateAuthority Authority { get; } = CertificateAuthority.Create("System root");

    public static string File { get; } = Folder.Write("root", Authority);

    [ModuleInitializer]
    [SuppressMessage("Usage", "CA2255", Justification = ".NET reads the variable once, when the first test builds a chain.")]
    internal static void Install()
    {
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Folder.Dispose();

        // OpenSSL does not see what Environment.SetEnvironmentVariable sets.
        if (OperatingSystem.IsLinux())
            _ = SetEnv(Encoding.UTF8.GetBytes($"{Variable}\0"), Encoding.UTF8.GetBytes($"{File}\0"), overwrite: 1);
    }

    [DllImport("libc", EntryPoint = "setenv")]
    private static extern int SetEnv(byte[] name, byte[] value, int overwrite);
}
