using System.Diagnostics;

namespace AltsActors.Grpc;

/// <summary>
/// Caps the calls open to a handshaker service. While anyone waits, holders whose peers stall lose their place, and the
/// newest waiter is served first: a real client must not queue behind a crowd that will stall too. Each waiter is one
/// connection of the host, so the host's own limit and handshake deadline bound the queue.
/// </summary>
internal sealed class HandshakeSlots(int limit, TimeSpan stallLimit)
{
    private readonly Lock _gate = new();
    private readonly HashSet<Slot> _held = [];
    private readonly List<Slot> _waiting = [];

    public int Limit => limit;

    /// <param name="evict">Ends the holder's call. It runs at most once, and only while the holder waits for its peer.</param>
    /// <param name="cancellationToken">Gives up waiting.</param>
    public async Task<Slot> TakeAsync(Action evict, CancellationToken cancellationToken)
    {
        var slot = new Slot(this, evict);
        lock (_gate)
            _waiting.Add(slot);

        for (Serve(); !slot.Granted.Task.IsCompleted; Serve())
        {
            await slot.Granted.Task.WaitAsync(stallLimit / 4, cancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (cancellationToken.IsCancellationRequested)
            {
                slot.Dispose();
                cancellationToken.ThrowIfCancellationRequested();
            }
        }

        return slot;
    }

    private void Serve()
    {
        lock (_gate)
        {
            while (_waiting is [.., var newest] && (_held.Count < limit || TryEvict()))
            {
                _waiting.RemoveAt(_waiting.Count - 1);
                _held.Add(newest);
                newest.Granted.SetResult();
            }
        }
    }

    private bool TryEvict()
    {
        var slot = _held.Where(held => held.IsWaiting).MaxBy(held => held.CanStartOver ? TimeSpan.MaxValue : held.Stalled);
        if (slot is null || !(slot.CanStartOver || slot.Stalled >= stallLimit))
            return false;

        // Under the lock, so that the holder cannot have begun a new call by now.
        _held.Remove(slot);
        slot.Evict();
        return true;
    }

    internal sealed class Slot(HandshakeSlots slots, Action evict) : IDisposable
    {
        private long? _waitingSince;
        private TimeSpan _earlierWaits;

        public TaskCompletionSource Granted { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public Action Evict => evict;

        public bool IsWaiting => _waitingSince is not null;

        /// <summary>The holder loses nothing with its call, so it gives way at once.</summary>
        public bool CanStartOver { get; private set; }

        /// <summary>All the time spent waiting for the peer, so that a trickle of bytes buys none.</summary>
        public TimeSpan Stalled => _earlierWaits + (_waitingSince is { } since ? Stopwatch.GetElapsedTime(since) : TimeSpan.Zero);

        public void WaitForPeer(bool canStartOver)
        {
            lock (slots._gate)
                (_waitingSince, CanStartOver) = (Stopwatch.GetTimestamp(), canStartOver);
            slots.Serve();
        }

        /// <summary>False if the slot was taken away in the meantime.</summary>
        public bool TryResume()
        {
            lock (slots._gate)
            {
                (_earlierWaits, _waitingSince) = (Stalled, null);
                return slots._held.Contains(this);
            }
        }

        public void Dispose()
        {
            lock (slots._gate)
                _ = slots._held.Remove(this) || slots._waiting.Remove(this);
            slots.Serve();
        }
    }
}
