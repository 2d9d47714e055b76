namespace AltsActors.Protocols;

/// <summary>One direction of an <see cref="AltsStream"/>: one operation at a time, and the first failure is final.</summary>
internal abstract class StreamDirection : IDisposable
{
    // Never disposed: it has no wait handle, and late callers must still get through to see that the stream is closed.
    private readonly SemaphoreSlim _turn = new(1, 1);
    private CloseReason? _failure;
    private volatile bool _disposed;

    public CloseReason? Failure => Volatile.Read(ref _failure);

    /// <summary>The direction that fails too, once this one has reported its failure.</summary>
    public StreamDirection? Dependent { get; init; }

    public CloseReason Fail(CloseReason reason) => Interlocked.CompareExchange(ref _failure, reason, null) ?? reason;

    /// <summary>Wipes the keys now, or as soon as the operation that is using them ends.</summary>
    public void Dispose()
    {
        _disposed = true;
        _ = ReleaseInTurnAsync();
    }

    protected abstract void Release();

    protected Task EnterAsync(bool synchronous, CancellationToken cancellationToken)
    {
        if (!synchronous)
            return _turn.WaitAsync(cancellationToken);

        _turn.Wait(cancellationToken);
        return Task.CompletedTask;
    }

    protected void Exit() => _turn.Release();

    protected void ThrowIfEnded()
    {
        ObjectDisposedException.ThrowIf(_disposed, typeof(AltsStream));
        if (Failure is not { } failure)
            return;
        Dependent?.Fail(failure);
        throw new AltsException(failure);
    }

    private async Task ReleaseInTurnAsync()
    {
        await _turn.WaitAsync().ConfigureAwait(false);
        try
        {
            Release();
        }
        finally
        {
            Exit();
        }
    }
}
