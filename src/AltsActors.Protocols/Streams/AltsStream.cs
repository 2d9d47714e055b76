namespace AltsActors.Protocols;

/// <summary>
/// Any <see cref="ConnectionProtocol"/> as a stream, without Akka. It owns the inner stream. Reads and writes may run at
/// the same time, and concurrent writes never interleave. Protocol failures are <see cref="AltsException"/>s and are final.
/// A peer's renewed certificate arrives among its data, so a stream that must outlive a certificate has to be read.
/// </summary>
public sealed class AltsStream : Stream, ISessionHost
{
    private readonly Stream _inner;
    private readonly ISessionMonitor? _monitor;
    private readonly StreamReceiver _receiver;
    private readonly StreamSender _sender;
    private readonly Lock _gate = new();
    private Task _controlWrites = Task.CompletedTask;
    private Task? _cutOff;
    private volatile bool _disposed;

    private AltsStream(Stream inner, Session session)
    {
        (_inner, _monitor, Peer) = (inner, session.Monitor, session.Peer);
        _sender = new StreamSender(inner, session.Sealer);
        _receiver = new StreamReceiver(inner, session.Opener, session.Leftover.Span) { Dependent = _sender };
        _monitor?.Start(this);
    }

    /// <summary>Who the peer is and what was agreed.</summary>
    public PeerContext Peer { get; private set; }

    /// <inheritdoc />
    public override bool CanRead => !_disposed;

    /// <inheritdoc />
    public override bool CanWrite => !_disposed;

    /// <inheritdoc />
    public override bool CanSeek => false;

    /// <inheritdoc />
    public override bool CanTimeout => _inner.CanTimeout;

    /// <inheritdoc />
    public override int ReadTimeout { get => _inner.ReadTimeout; set => _inner.ReadTimeout = value; }

    /// <inheritdoc />
    public override int WriteTimeout { get => _inner.WriteTimeout; set => _inner.WriteTimeout = value; }

    /// <inheritdoc />
    public override long Length => throw new NotSupportedException();

    /// <inheritdoc />
    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <summary>Why reading failed, for a host whose reader swallows the exception.</summary>
    internal CloseReason? ReadFailure => _receiver.Failure;

    /// <summary>For a host that has a log.</summary>
    internal Action<CloseReason>? OnRenewalRefused { get; set; }

    /// <summary>Runs the client's handshake. If it fails or is cancelled, the inner stream is disposed.</summary>
    /// <param name="inner">A connected stream.</param>
    /// <param name="protocol">How to set up and protect the connection.</param>
    /// <param name="targetHost">The host that was dialled. Needed when host verification is on.</param>
    /// <param name="timeout">The deadline of the whole handshake; 10 seconds by default.</param>
    /// <param name="cancellationToken">Abandons the handshake.</param>
    /// <exception cref="AltsException">The handshake failed or was refused.</exception>
    public static Task<AltsStream> ConnectAsync(
        Stream inner,
        ConnectionProtocol protocol,
        string? targetHost = null,
        TimeSpan? timeout = null,
        CancellationToken cancellationToken = default) =>
        StartAsync(inner, protocol, new(Side.Client) { TargetHost = targetHost }, timeout, limit: null, cancellationToken);

    /// <summary>Runs the server's handshake. If it fails or is cancelled, the inner stream is disposed.</summary>
    /// <param name="inner">An accepted stream.</param>
    /// <param name="protocol">How to set up and protect the connection.</param>
    /// <param name="timeout">The deadline of the whole handshake; 10 seconds by default.</param>
    /// <param name="cancellationToken">Abandons the handshake.</param>
    /// <exception cref="AltsException">The handshake failed or was refused.</exception>
    public static Task<AltsStream> AcceptAsync(
        Stream inner, ConnectionProtocol protocol, TimeSpan? timeout = null, CancellationToken cancellationToken = default) =>
        StartAsync(inner, protocol, new(Side.Server), timeout, limit: null, cancellationToken);

    /// <summary>
    /// Speaks ALTS records with a key agreed elsewhere. <b>A key serves one connection</b>: a second stream made from the
    /// same key and side would repeat nonces, which breaks both secrecy and integrity.
    /// </summary>
    /// <param name="inner">A connected stream.</param>
    /// <param name="side">This end's role. The peer must take the other.</param>
    /// <param name="recordProtocol">The name of a built-in <see cref="RecordProtocol"/>.</param>
    /// <param name="key">44 bytes for <c>ALTSRP_GCM_AES128_REKEY</c>, else 16.</param>
    /// <param name="leftover">Bytes already read from <paramref name="inner"/> that begin the record stream.</param>
    /// <param name="maxFrameSize">The largest frame to send, with header and tag: 25 bytes to 1 MiB.</param>
    /// <exception cref="ArgumentException">The name is unknown, or the key or frame size is wrong.</exception>
    public static AltsStream FromKey(
        Stream inner,
        Side side,
        string recordProtocol,
        ReadOnlySpan<byte> key,
        ReadOnlySpan<byte> leftover = default,
        int maxFrameSize = AltsFrame.DefaultSize)
    {
        ArgumentNullException.ThrowIfNull(inner);
        ArgumentNullException.ThrowIfNull(recordProtocol);
        var protocol = new RecordProtocolRegistry().Get(recordProtocol);
        return new AltsStream(inner, protocol.CreateSession(side, key, new PeerContext(), leftover, maxFrameSize));
    }

    /// <summary>
    /// Reads the next whole record or packet with its signal, or the rest of a partly read one. Null at the end.
    /// </summary>
    public ValueTask<ReceivedRecord?> ReadRecordAsync(CancellationToken cancellationToken = default) =>
        _receiver.ReadRecordAsync(cancellationToken);

    /// <summary>Writes a payload with a signal of the protocol's, or a signal alone.</summary>
    /// <exception cref="AltsException">
    /// The protocol cannot carry this write, which leaves the stream usable; or the stream has failed.
    /// </exception>
    public ValueTask WriteRecordAsync(
        ReadOnlyMemory<byte> payload, RecordSignal? signal, CancellationToken cancellationToken = default) =>
        WriteAsync(payload, signal, synchronous: false, cancellationToken);

    /// <inheritdoc />
#pragma warning disable RS0027 // Stream dictates these overloads.
    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        _receiver.ReadAsync(buffer, synchronous: false, cancellationToken);

    /// <inheritdoc />
    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken)
    {
        ValidateBufferArguments(buffer, offset, count);
        return ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();
    }

    /// <inheritdoc />
    public override int Read(byte[] buffer, int offset, int count)
    {
        ValidateBufferArguments(buffer, offset, count);
        return _receiver.ReadAsync(buffer.AsMemory(offset, count), synchronous: true, default).AsTask().GetAwaiter().GetResult();
    }

    /// <summary>Seals and sends the bytes. A write that is cancelled once it has begun makes every later write fail.</summary>
    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        WriteAsync(buffer, null, synchronous: false, cancellationToken);
#pragma warning restore RS0027

    /// <inheritdoc />
    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken)
    {
        ValidateBufferArguments(buffer, offset, count);
        return WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();
    }

    /// <inheritdoc />
    public override void Write(byte[] buffer, int offset, int count)
    {
        ValidateBufferArguments(buffer, offset, count);
        WriteAsync(buffer.AsMemory(offset, count), null, synchronous: true, default).AsTask().GetAwaiter().GetResult();
    }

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

    /// <inheritdoc />
    public override void Flush() => _inner.Flush();

    /// <inheritdoc />
    public override Task FlushAsync(CancellationToken cancellationToken) => _inner.FlushAsync(cancellationToken);

    /// <inheritdoc />
    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    /// <inheritdoc />
    public override void SetLength(long value) => throw new NotSupportedException();

    /// <inheritdoc />
    public override async ValueTask DisposeAsync()
    {
        if (EndSession())
            await (_cutOff ?? _inner.DisposeAsync().AsTask()).ConfigureAwait(false);
        await base.DisposeAsync().ConfigureAwait(false);
    }

    /// <summary>Runs either handshake. A server that has a limit counts the handshake under it.</summary>
    internal static async Task<AltsStream> StartAsync(
        Stream inner,
        ConnectionProtocol protocol,
        HandshakeContext context,
        TimeSpan? timeout,
        HandshakeLimit? limit,
        CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(inner);
        ArgumentNullException.ThrowIfNull(protocol);
        try
        {
            var deadline = timeout ?? HandshakeRun.DefaultTimeout;
            var session = await StreamHandshake.RunAsync(inner, protocol, context, deadline, limit, cancellationToken)
                .ConfigureAwait(false);
            return new AltsStream(inner, session);
        }
        catch
        {
            await inner.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    void ISessionHost.Send(ReadOnlyMemory<byte> payload, RecordSignal signal)
    {
        lock (_gate)
            _controlWrites = SendAfterAsync(_controlWrites, payload, signal);
    }

    void ISessionHost.PeerRenewed(PeerContext peer) => Peer = peer;

    void ISessionHost.RenewalRefused(CloseReason reason) => OnRenewalRefused?.Invoke(reason);

    void ISessionHost.End(CloseReason reason)
    {
        lock (_gate)
        {
            // The goodbye starts before a reader can fail, since its host may then drop the connection.
            _sender.Fail(reason);
            if (!_disposed)
                _cutOff = CutOffAsync(reason);
            _receiver.Fail(reason);
        }
    }

    /// <inheritdoc />
    protected override void Dispose(bool disposing)
    {
        if (disposing && EndSession() && _cutOff is null)
            _inner.Dispose();
        base.Dispose(disposing);
    }

    private ValueTask WriteAsync(
        ReadOnlyMemory<byte> payload, RecordSignal? signal, bool synchronous, CancellationToken cancellationToken) =>
        _sender.Check(payload.Span, signal) is { } refusal
            ? ValueTask.FromException(new AltsException(refusal))
            : _sender.WriteAsync(payload, signal, synchronous, cancellationToken);

    private async Task SendAfterAsync(Task earlier, ReadOnlyMemory<byte> payload, RecordSignal signal)
    {
        await earlier.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        try
        {
            await _sender.WriteAsync(payload, signal, synchronous: false, default).ConfigureAwait(false);
            await _inner.FlushAsync().ConfigureAwait(false);
        }
        catch (Exception error) when (InnerStream.IsEnd(error))
        {
            // The sender has kept the failure for the user's next write.
        }
    }

    /// <summary>Tells the peer why, gives it a moment to read that, and closes the inner stream.</summary>
    private async Task CutOffAsync(CloseReason reason)
    {
        using var linger = new CancellationTokenSource(HandshakeRun.RefusalLinger);
        try
        {
            if (reason.IsToldToPeer && _monitor?.Goodbye(reason.Code) is var (payload, signal))
            {
                await _sender.SendLastAsync(payload, signal, linger.Token).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
                await _receiver.DiscardAsync(linger.Token).WaitAsync(linger.Token).ConfigureAwait(false);
            }
        }
        catch (Exception error) when (InnerStream.IsEnd(error))
        {
            // The connection ends whether or not the peer stayed to hear why.
        }

        await Task.Run(_inner.Dispose).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private bool EndSession()
    {
        lock (_gate)
        {
            if (_disposed)
                return false;
            _disposed = true;
        }

        _monitor?.Dispose();
        _receiver.Dispose();
        _sender.Dispose();
        return true;
    }
}
