using System.Net.Sockets;
using AltsActors.MtProto;
using AltsActors.Protocols;
using Microsoft.Win32.SafeHandles;

namespace AltsActors.Cli;

/// <summary>
/// Joins a connection to standard input and output. Each direction ends by itself, and the relay when both have.
/// </summary>
internal sealed class Relay(AltsStream stream, Socket socket, ProtocolOptions options)
{
    private const int ChunkSize = 64 * 1024;

    private readonly int _alignment = options.Kind == ProtocolKind.MtProto ? 4 : 1;

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        // Standard input and output may each block a thread of the pool, which on a small machine has no more.
        ThreadPool.GetMinThreads(out var workers, out var completions);
        ThreadPool.SetMinThreads(workers + 2, completions);

        // Reading standard input cannot be cancelled, so a failure or an interrupt abandons it.
        var sending = Task.Run(SendAsync, CancellationToken.None);

        // What the peer has sent is written out even if sending failed; a broken connection ends this direction too.
        await Task.Run(ReceiveAsync, CancellationToken.None).WaitAsync(cancellationToken);
        Tool.Status("The peer has finished sending.");

        // A person at a terminal expects the prompt back, whereas a pipe may hold more to send.
        if (Console.IsInputRedirected || sending.IsCompleted)
            await sending.WaitAsync(cancellationToken);
    }

    /// <summary>The console's own stream hides a broken pipe, and would go on discarding what the peer sends.</summary>
    private static Stream OpenOutput()
    {
        if (OperatingSystem.IsWindows() || !Console.IsOutputRedirected)
            return Console.OpenStandardOutput();

        var direct = new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0);
        if (!direct.CanSeek)
            return direct;

        // On a file it would keep an offset of its own, and the shell's next command would write over the data.
        direct.Dispose();
        return Console.OpenStandardOutput();
    }

    public static async Task<T> OnNetworkAsync<T>(Func<Task<T>> operation)
    {
        try
        {
            return await operation();
        }
        catch (IOException error) when (error is not AltsException)
        {
            throw new AltsException(CloseCode.ConnectionLost, error.Message);
        }
    }

    private async Task ReceiveAsync()
    {
        await using var output = OpenOutput();
        TransportError? refusal = null;
        while (await OnNetworkAsync(() => stream.ReadRecordAsync().AsTask()) is { } record)
        {
            output.Write(record.Data.Span);
            if (record.Signal is TransportError error)
                Tool.Status($"The server sent the transport error {(refusal = error).Code}.");
            else if (record.Signal is QuickAck ack)
                Tool.Status($"The server sent the quick ack {ack.Token:x8}.");
        }

        if (refusal is not null)
        {
            throw new ToolException(
                $"The server closed the connection after the transport error {refusal.Code}.", ExitCode.Refused);
        }
    }

    private async Task SendAsync()
    {
        try
        {
            await using var input = Console.OpenStandardInput();
            var buffer = new byte[ChunkSize];
            var held = 0;
            for (int count; (count = input.Read(buffer, held, buffer.Length - held)) > 0;)
            {
                held += count;
                var whole = held - (held % _alignment);
                if (whole > 0 && await TrySendAsync(buffer.AsMemory(0, whole), mayWait: held < buffer.Length))
                    buffer.AsSpan(whole, held -= whole).CopyTo(buffer);
            }

            await SendLastAsync(buffer[..held]);
        }
        finally
        {
            try
            {
                socket.Shutdown(SocketShutdown.Send);
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                // The connection has ended, and receiving reports why.
            }
        }
    }

    private async Task SendLastAsync(byte[] rest)
    {
        var missing = (_alignment - (rest.Length % _alignment)) % _alignment;
        if (missing > 0 && !options.PadsInput)
        {
            throw new ToolException(
                $"The last {rest.Length} bytes of the input were not sent: an MTProto packet is a multiple of 4 bytes. "
                + "Pass --pad to fill it with zeros.");
        }

        if (rest.Length > 0)
            await TrySendAsync((byte[])[.. rest, .. new byte[missing]], mayWait: false);
    }

    private Task<bool> TrySendAsync(ReadOnlyMemory<byte> data, bool mayWait) => OnNetworkAsync(async () =>
    {
        try
        {
            await stream.WriteAsync(data);
            return true;
        }
        catch (AltsException error) when (mayWait && error.Reason.Code == CloseCode.InvalidWrite)
        {
            // An MTProto client would take so short a packet for a signal. With more input, it is data.
            return false;
        }
    });
}
