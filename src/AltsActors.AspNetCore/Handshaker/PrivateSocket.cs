using System.Net;
using System.Net.Sockets;
using AltsActors.Protocols;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;

namespace AltsActors.AspNetCore;

/// <summary>Binds a Unix socket that only the current user can reach, in place of one that a killed service left.</summary>
internal static class PrivateSocket
{
    private static readonly TimeSpan ProbeTimeout = TimeSpan.FromSeconds(5);

    // .NET does not tell a file's type, but a socket cannot be opened: ERROR_CANT_ACCESS_FILE, EOPNOTSUPP or ENXIO.
    private static int CannotOpenSocket =>
        OperatingSystem.IsWindows() ? unchecked((int)0x80070780) : OperatingSystem.IsMacOS() ? 102 : 6;

    public static Socket Bind(UnixDomainSocketEndPoint endPoint)
    {
        // The socket's own error for a missing folder is "Cannot assign requested address".
        var path = endPoint.ToString();
        if (Path.GetDirectoryName(Path.GetFullPath(path)) is { } folder && !Directory.Exists(folder))
            throw new DirectoryNotFoundException($"The folder {folder} does not exist.");

        if (IsSocketFile(path) && IsAbandoned(endPoint))
            File.Delete(path);

        // Nobody can connect before Kestrel listens, so no caller gets in ahead of the permissions.
        var socket = SocketTransportOptions.CreateDefaultBoundListenSocket(endPoint);
        try
        {
            if (OperatingSystem.IsWindows())
                new FileInfo(path).SetAccessControl(OwnerOnly.AccessList());
            else
                File.SetUnixFileMode(path, OwnerOnly.Mode);
            return socket;
        }
        catch (SystemException error)
        {
            socket.Dispose();
            throw new IOException($"The socket cannot be limited to this user: {error.Message}");
        }
    }

    private static bool IsSocketFile(string path)
    {
        try
        {
            File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite).Dispose();
            return false;
        }
        catch (IOException error)
        {
            return error.HResult == CannotOpenSocket;
        }
    }

    private static bool IsAbandoned(EndPoint endPoint)
    {
        using var probe = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        using var deadline = new CancellationTokenSource(ProbeTimeout);
        try
        {
            probe.ConnectAsync(endPoint, deadline.Token).AsTask().GetAwaiter().GetResult();
            return false;
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            return error is SocketException { SocketErrorCode: SocketError.ConnectionRefused };
        }
    }
}
