namespace AltsActors;

/// <summary>
/// Plaintext waiting to be sealed. Any thread may add; only the connection actor takes. The actor is woken once when the
/// queue stops being empty, not once for each write, and takes all that has gathered under one lock.
/// </summary>
internal sealed class WriteQueue(int limit, Action wake)
{
    private const int IdleCapacity = 1024;

    private readonly Lock _gate = new();
    private Queue<QueuedWrite> _added = new();
    private Queue<QueuedWrite> _taken = new();
    private long _size;
    private bool _asleep = true;
    private bool _closed;

    /// <summary>The cost of all writes that were accepted and have not yet reached the kernel.</summary>
    public long Size => Volatile.Read(ref _size);

    public bool IsClosed => Volatile.Read(ref _closed);

    /// <summary>False if the queue is closed or full, and then nothing of the write is sent.</summary>
    /// <param name="write">What to send.</param>
    /// <param name="urgent">Accept it even when full. For rare, small writes that must not be lost.</param>
    public bool TryAdd(in QueuedWrite write, bool urgent)
    {
        bool wasAsleep;
        lock (_gate)
        {
            if (_closed || (!urgent && _size > 0 && _size + write.Cost > limit))
                return false;

            _added.Enqueue(write);
            _size += write.Cost;
            (wasAsleep, _asleep) = (_asleep, false);
        }

        if (wasAsleep)
            wake();
        return true;
    }

    /// <summary>The actor is running and will flush by itself, so it needs no waking.</summary>
    public void MarkAwake()
    {
        lock (_gate)
            _asleep = false;
    }

    /// <summary>False if a write has slipped in. Otherwise the next one wakes the actor.</summary>
    public bool TrySleep()
    {
        lock (_gate)
        {
            _asleep = _added.Count == 0;
            if (_asleep && _added.Capacity + _taken.Capacity > 2 * IdleCapacity)
                (_added, _taken) = (new(), new());
            return _asleep;
        }
    }

    public bool TryPeek(out QueuedWrite write)
    {
        if (_taken.Count == 0)
        {
            lock (_gate)
                (_added, _taken) = (_taken, _added);
        }

        return _taken.TryPeek(out write);
    }

    public void Dequeue() => _taken.Dequeue();

    public void Release(long cost)
    {
        lock (_gate)
            _size -= cost;
    }

    public void Close()
    {
        lock (_gate)
            _closed = true;
    }
}
