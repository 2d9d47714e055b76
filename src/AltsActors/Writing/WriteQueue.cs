namespace AltsActors;

/// <summary>
/// Plaintext waiting to be sealed. Any thread may add; only the connection actor takes. The actor is woken once when the
/// queue stops being empty, not once for each write, and takes all that has gathered under one lock.
/// </summary>
internal sealed class WriteQueue(int limit, Action wake)
{
    private const int IdleCapacity = 1024;

    private readonly Lock _gate = new();
    private readonly Queue<QueuedWrite> _urgent = new();
    private Queue<QueuedWrite> _added = new();
    private Queue<QueuedWrite> _taken = new();
    private volatile bool _hasUrgent;
    private long _size;
    private bool _asleep = true;
    private bool _closed;

    /// <summary>The cost of all writes that were accepted and have not yet reached the kernel.</summary>
    public long Size => Volatile.Read(ref _size);

    public bool IsClosed => Volatile.Read(ref _closed);

    /// <summary>
    /// False if the queue is closed, or full and <paramref name="bounded"/>. Then nothing of the write is sent.
    /// </summary>
    public bool TryAdd(in QueuedWrite write, bool bounded)
    {
        bool wasAsleep;
        lock (_gate)
        {
            if (_closed || (bounded && _size > 0 && _size + write.Cost > limit))
                return false;

            Enqueue(write);
            (wasAsleep, _asleep) = (_asleep, false);
        }

        if (wasAsleep)
            wake();
        return true;
    }

    /// <summary>For the actor, which flushes next: one more write on a closed queue.</summary>
    public void AddLast(in QueuedWrite write)
    {
        lock (_gate)
            Enqueue(write);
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
            _asleep = _added.Count + _urgent.Count == 0;
            if (_asleep && _added.Capacity + _taken.Capacity > 2 * IdleCapacity)
                (_added, _taken) = (new(), new());
            return _asleep;
        }
    }

    /// <summary>Takes the next write: an urgent one if there is any, else the oldest.</summary>
    public bool TryTake(out QueuedWrite write)
    {
        if (!_hasUrgent && _taken.TryDequeue(out write))
            return true;

        lock (_gate)
        {
            if (_urgent.TryDequeue(out write))
            {
                _hasUrgent = _urgent.Count > 0;
                return true;
            }

            (_added, _taken) = (_taken, _added);
        }

        return _taken.TryDequeue(out write);
    }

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

    private void Enqueue(in QueuedWrite write)
    {
        (write.IsUrgent ? _urgent : _added).Enqueue(write);
        _size += write.Cost;
        if (write.IsUrgent)
            _hasUrgent = true;
    }
}
