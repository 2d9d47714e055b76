using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;

namespace AltsActors.Grpc;

/// <summary>
/// Caps the calls open to a handshaker service. While anyone waits, holders whose peers stall lose their place. Each waiter
/// is one connection of the host, so the host's own limit and handshake deadline bound the queue.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "The semaphore has no wait handle, and slots may outlive their protocol.")]
internal sealed class HandshakeSlots(int limit, TimeSpan stallLimit)
{
    private readonly SemaphoreSlim _free = new(limit, limit);
    private readonly Lock _gate = new();
    private readonly HashSet<Slot> _held = [];

    public int Limit => limit;

    /// <param name="evict">Ends the holder's call. It runs at most once, and only while the holder waits for its peer.</param>
    /// <param name="cancellationToken">Gives up waiting.</param>
    public async Task<Slot> TakeAsync(Action evict, CancellationToken cancellationToken)
    {
        var turn = _free.WaitAsync(cancellationToken);
        while (!turn.IsCompleted)
        {
            EvictMostStalled();
            await turn.WaitAsync(stallLimit / 4, CancellationToken.None).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await turn.ConfigureAwait(false);
        var slot = new Slot(this, evict);
        lock (_gate)
            _held.Add(slot);
        return slot;
    }

    private void EvictMostStalled()
    {
        Slot? slot;
        lock (_gate)
        {
            slot = _held.Where(held => held.IsWaiting).MaxBy(held => held.Stalled);
            if (slot is null || slot.Stalled < stallLimit)
                return;
            _held.Remove(slot);
        }

        slot.Evict();
        _free.Release();
    }

    internal sealed class Slot(HandshakeSlots slots, Action evict) : IDisposable
    {
        private long? _waitingSince;
        private TimeSpan _earlierWaits;

        public Action Evict => evict;

        public bool IsWaiting => _waitingSince is not null;

        /// <summary>All the time spent waiting for the peer, so that a trickle of bytes buys none.</summary>
        public TimeSpan Stalled => _earlierWaits + (_waitingSince is { } since ? Stopwatch.GetElapsedTime(since) : TimeSpan.Zero);

        public void WaitForPeer()
        {
            lock (slots._gate)
                _waitingSince = Stopwatch.GetTimestamp();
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
            {
                if (!slots._held.Remove(this))
                    return;
            }

            slots._free.Release();
        }
    }
}
