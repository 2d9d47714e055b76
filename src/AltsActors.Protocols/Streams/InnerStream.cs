using System.Net.Sockets;

namespace AltsActors.Protocols;

/// <summary>What a handshake and a session both do to the stream beneath them.</summary>
internal static class InnerStream
{
    /// <summary>True for the ways in which a stream says that it is closed, broken or out of time.</summary>
    public static bool IsEnd(Exception error) =>
        error is IOException or SocketException or InvalidOperationException or OperationCanceledException;

    public static async Task SendAsync(this Stream inner, ReadOnlyMemory<byte> bytes, CancellationToken cancellationToken)
    {
        if (bytes.IsEmpty)
            return;
        await inner.WriteAsync(bytes, cancellationToken).ConfigureAwait(false);
        await inner.FlushAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Sends a FIN where the stream can, so that a peer that reads to the end need not wait for the close.</summary>
    public static void TryEndOutput(this Stream inner) => (inner as NetworkStream)?.Socket.Shutdown(SocketShutdown.Send);
}
