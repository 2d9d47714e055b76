using System.Diagnostics.CodeAnalysis;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>
/// One stream of a <see cref="Libp2pConnection"/>. A read and a write may run at the same time, and concurrent writes never
/// interleave. A read gives 0 only if the peer finished the stream; a reset or a lost connection is an
/// <see cref="AltsException"/>. Disposing finishes the stream and frees its place.
/// </summary>
public sealed class Libp2pStream : Stream
{
    private readonly YamuxLink _link;
    private readonly YamuxStream _state;

    [SuppressMessage("Usage", "CA2213", Justification = "It has no wait handle, and late writers must get through it.")]
    private readonly SemaphoreSlim _writeTurn = new(1, 1);
    private int _unfinishedWrites;
    private volatile bool _disposed;

    internal Libp2pStream(YamuxLink link, YamuxStream state) => (_link, _state) = (link, state);

    /// <summary>The protocol that both ends agreed for this stream, such as <c>/echo/1.0.0</c>.</summary>
    public string ProtocolId { get; internal set; } = "";

    /// <inheritdoc />
    public override bool CanRead => !_disposed;

    /// <inheritdoc />
    public override bool CanWrite => !_disposed;

    /// <inheritdoc />
    public override bool CanSeek => false;

    /// <inheritdoc />
    public override bool CanTimeout => true;

    /// <summary>
    /// How many milliseconds a read, asynchronous too, waits for data before it throws. The stream stays usable. By default it
    /// waits as long as the connection lives.
    /// </summary>
    public override int ReadTimeout { get; set => field = CheckTimeout(value); } = Timeout.Infinite;

    /// <summary>
    /// How many milliseconds a write, asynchronous too, waits for the peer to read on before it resets the stream; 60,000 by
    /// default.
    /// </summary>
    public override int WriteTimeout { get; set => field = CheckTimeout(value); } = (int)YamuxLink.Patience.TotalMilliseconds;

    /// <inheritdoc />
    public override long Length => throw new NotSupportedException();

    /// <inheritdoc />
    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <summary>Tells the peer that no more bytes follow. Reading goes on.</summary>
    /// <exception cref="InvalidOperationException">A write is still running.</exception>
    /// <exception cref="AltsException">The stream has failed.</exception>
    public void CompleteWrites()
    {
        lock (_link.Gate)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            if (_unfinishedWrites > 0)
                throw new InvalidOperationException("A write is still running. Await it first.");
            _state.Finish();
        }
    }

    /// <summary>Resets the stream, so that the peer does not take a part for the whole. Dispose it afterwards.</summary>
    public void Abort() => Reset(new CloseReason(CloseCode.Aborted, "This end reset the stream."));

    /// <inheritdoc />
#pragma warning disable RS0027 // Stream dictates these overloads.
    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        var timeout = TimeSpan.FromMilliseconds(ReadTimeout);
        try
        {
            return await _link.UntilAsync(_state.Readable, () => _state.Read(buffer.Span), timeout, cancellationToken)
                .ConfigureAwait(false);
        }
        catch (TimeoutException error)
        {
            throw new IOException($"The peer sent nothing on the stream for {timeout.TotalSeconds} s (ReadTimeout).", error);
        }
    }

    /// <summary>Sends as the peer's window allows. A write that is cancelled once it has begun resets the stream.</summary>
    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        lock (_link.Gate)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            if (_state.HasFinished)
                throw new InvalidOperationException("The stream's writes have been completed.");
            _unfinishedWrites++;
        }

        try
        {
            await WriteInTurnAsync(buffer, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            lock (_link.Gate)
                _unfinishedWrites--;
        }
    }
#pragma warning restore RS0027

    /// <inheritdoc />
    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken)
    {
        ValidateBufferArguments(buffer, offset, count);
        return ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();
    }

    /// <inheritdoc />
    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken)
    {
        ValidateBufferArguments(buffer, offset, count);
        return WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();
    }

    /// <inheritdoc />
    public override int Read(byte[] buffer, int offset, int count) =>
        ReadAsync(buffer, offset, count, default).GetAwaiter().GetResult();

    /// <inheritdoc />
    public override void Write(byte[] buffer, int offset, int count) =>
        WriteAsync(buffer, offset, count, default).GetAwaiter().GetResult();

    // The base class would let a pending BeginRead block every BeginWrite.

    /// <inheritdoc />
    public override IAsyncResult BeginRead(byte[] buffer, int offset, int count, AsyncCallback? callback, object? state) =>
        TaskToAsyncResult.Begin(ReadAsync(buffer, offset, count, default), callback, state);

    /// <inheritdoc />
    public override int EndRead(IAsyncResult asyncResult) => TaskToAsyncResult.End<int>(asyncResult);

    /// <inheritdoc />
    public override IAsyncResult BeginWrite(byte[] buffer, int offset, int count, AsyncCallback? callback, object? state) =>
        TaskToAsyncResult.Begin(WriteAsync(buffer, offset, count, default), callback, state);

    /// <inheritdoc />
    public override void EndWrite(IAsyncResult asyncResult) => TaskToAsyncResult.End(asyncResult);

    /// <summary>Does nothing: written bytes are sent at once.</summary>
    public override void Flush()
    {
    }

    /// <inheritdoc cref="Flush" />
    public override Task FlushAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <inheritdoc />
    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    /// <inheritdoc />
    public override void SetLength(long value) => throw new NotSupportedException();

    /// <inheritdoc />
    protected override void Dispose(bool disposing)
    {
        lock (_link.Gate)
        {
            if (!Interlocked.Exchange(ref _disposed, true))
            {
                if (_unfinishedWrites > 0)
                    _state.Reset(new CloseReason(CloseCode.Aborted, "The stream was disposed during a write."));
                _link.Session.Release(_state);
            }
        }

        base.Dispose(disposing);
    }

    private static int CheckTimeout(int value) => value is > 0 or Timeout.Infinite
        ? value
        : throw new ArgumentOutOfRangeException(nameof(value), value, "Give a positive time, or Timeout.Infinite.");

    private async ValueTask WriteInTurnAsync(ReadOnlyMemory<byte> data, CancellationToken cancellationToken)
    {
        var timeout = TimeSpan.FromMilliseconds(WriteTimeout);
        await _writeTurn.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            while (!data.IsEmpty)
            {
                await _link.UntilAsync<bool>(_state.Writable, () => _state.MayWrite ? true : null, timeout, cancellationToken)
                    .ConfigureAwait(false);
                data = data[await _link.WriteAsync(_state, data, cancellationToken).ConfigureAwait(false)..];
            }
        }
        catch (TimeoutException)
        {
            var reason = new CloseReason(CloseCode.WriteTimeout, $"The peer left the stream unread for {timeout.TotalSeconds} s.")
            {
                Remedy = "Find out why the peer is stuck, or raise the stream's WriteTimeout.",
            };
            Reset(reason);
            throw new AltsException(reason);
        }
        catch (OperationCanceledException)
        {
            // Before the next write takes its turn, or its bytes would follow half of these.
            Reset(new CloseReason(CloseCode.Aborted, "A write was cancelled, so the stream was reset."));
            throw;
        }
        finally
        {
            _writeTurn.Release();
        }
    }

    private void Reset(CloseReason reason)
    {
        lock (_link.Gate)
            _state.Reset(reason);
    }
}
