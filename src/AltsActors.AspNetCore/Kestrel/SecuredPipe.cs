using System.IO.Pipelines;
using AltsActors.Protocols;

namespace AltsActors.AspNetCore;

/// <summary>The plaintext side of a connection. It is also the connection feature from which requests learn their peer.</summary>
internal sealed class SecuredPipe(AltsStream stream) : IDuplexPipe, IAsyncDisposable
{
    // Each buffer becomes a record, so small ones would cost a seal and a flush apiece. An idle connection holds none.
    private const int BufferSize = 64 * 1024;

    public PeerContext Peer => stream.Peer;

    public PipeReader Input { get; } =
        PipeReader.Create(stream, new StreamPipeReaderOptions(bufferSize: BufferSize, leaveOpen: true, useZeroByteReads: true));

    public PipeWriter Output { get; } =
        PipeWriter.Create(stream, new StreamPipeWriterOptions(minimumBufferSize: BufferSize, leaveOpen: true));

    public async ValueTask DisposeAsync()
    {
        try
        {
            await Input.CompleteAsync().ConfigureAwait(false);
            await Output.CompleteAsync().ConfigureAwait(false);
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            // The connection has failed already, and its last bytes have nowhere to go.
        }
        finally
        {
            await stream.DisposeAsync().ConfigureAwait(false);
        }
    }
}
