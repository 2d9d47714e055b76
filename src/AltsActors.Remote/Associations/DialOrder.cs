using Akka.Actor;

namespace AltsActors.Remote;

/// <summary>
/// Orders the dials to one address. Once Akka has quarantined an earlier life of a node, each failure makes it dial twice: for
/// the messages of that moment, and for all later ones. The node reads only the connection that greets it last, so that must be
/// the second. Akka's threads can swap the two, so the first may send nothing while it is still read, or order would be lost.
/// </summary>
/// <param name="longestWait">The earlier dial may hang, and the later one is the one that matters.</param>
/// <param name="time">The clock.</param>
internal sealed class DialOrder(TimeSpan longestWait, TimeProvider time)
{
    /// <summary>The peer's Akka answers a greeting a moment before it takes the connection up.</summary>
    public static readonly TimeSpan TakingUp = TimeSpan.FromMilliseconds(100);

    private readonly Lock _gate = new();
    private readonly Dictionary<Address, Turn> _latest = [];

    public Turn Take(Address remote)
    {
        lock (_gate)
            return _latest[remote] = new Turn(this, remote, _latest.GetValueOrDefault(remote), longestWait);
    }

    private Task WaitForTakingUpAsync() => Task.Delay(TakingUp, time);

    private void Forget(Address remote, Turn turn)
    {
        lock (_gate)
        {
            if (_latest.GetValueOrDefault(remote) == turn)
                _latest.Remove(remote);
        }
    }

    internal sealed class Turn
    {
        private readonly DialOrder _order;
        private readonly Address _remote;
        private readonly Task _earlier;
        private readonly TimeSpan _longestWait;
        private readonly TaskCompletionSource<bool> _over = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private volatile Task<bool>? _later;

        public Turn(DialOrder order, Address remote, Turn? earlier, TimeSpan longestWait)
        {
            (_order, _remote, _earlier, _longestWait) = (order, remote, earlier?._over.Task ?? Task.CompletedTask, longestWait);
            earlier?._later = _over.Task;
        }

        /// <summary>True until the peer has taken up a later dial, or that has failed.</summary>
        public bool IsOvertaken => _later is { IsCompleted: false };

        /// <summary>True once the peer has taken up a later dial, and reads this one no more.</summary>
        public bool IsReplaced => _later is { IsCompleted: true, Result: true };

        public async Task WaitAsync() =>
            await _earlier.WaitAsync(_longestWait).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        /// <param name="answer">Whether the peer's Akka answers. Null if the dial failed.</param>
        public async Task EndAsync(Task<bool>? answer)
        {
            var isAnswered = answer is not null && await answer.ConfigureAwait(false);
            if (isAnswered)
                await _order.WaitForTakingUpAsync().ConfigureAwait(false);

            _order.Forget(_remote, this);
            _over.SetResult(isAnswered);
        }
    }
}
