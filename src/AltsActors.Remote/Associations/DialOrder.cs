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
    public static readonly TimeSpan TakingUp = TimeSpan.FromMilliseconds(250);

    private readonly Lock _gate = new();
    private readonly Dictionary<Address, List<Turn>> _pending = [];

    public Turn Take(Address remote)
    {
        lock (_gate)
        {
            if (!_pending.TryGetValue(remote, out var turns))
                _pending[remote] = turns = [];
            turns.Add(new Turn(this, remote, [.. turns]));
            return turns[^1];
        }
    }

    private Task WaitForAsync(Task earlier) => earlier.WaitAsync(longestWait, time);

    private Task WaitForTakingUpAsync() => Task.Delay(TakingUp, time);

    private void Forget(Address remote, Turn turn)
    {
        lock (_gate)
        {
            var turns = _pending[remote];
            if (turns.Remove(turn) && turns.Count == 0)
                _pending.Remove(remote);
        }
    }

    internal sealed class Turn
    {
        private readonly DialOrder _order;
        private readonly Address _remote;
        private readonly TaskCompletionSource<bool> _over = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private Turn[] _earlier;
        private volatile Task<bool>? _later;
        private volatile bool _isPassed;

        public Turn(DialOrder order, Address remote, Turn[] earlier)
        {
            (_order, _remote, _earlier) = (order, remote, earlier);
            foreach (var turn in earlier)
                turn._later = _over.Task;
        }

        /// <summary>True until the peer has taken up a later dial, or that has failed.</summary>
        public bool IsOvertaken => _later is { IsCompleted: false };

        /// <summary>True once the peer has taken up a later dial, and reads this one no more.</summary>
        public bool IsReplaced => _later is { IsCompleted: true, Result: true };

        /// <summary>Waits for the earlier dials. False if a later one has gone ahead, so that this one must not greet.</summary>
        public async Task<bool> WaitAsync()
        {
            await _order.WaitForAsync(Task.WhenAll(_earlier.Select(turn => turn._over.Task)))
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            foreach (var turn in _earlier)
                turn._isPassed = true;
            return !_isPassed;
        }

        /// <param name="answer">Whether the peer's Akka answers. Null if the dial failed.</param>
        public async Task EndAsync(Task<bool>? answer)
        {
            var isAnswered = answer is not null && await answer.ConfigureAwait(false);
            if (isAnswered)
                await _order.WaitForTakingUpAsync().ConfigureAwait(false);

            // Dials that overlap without end would else form a chain that is never collected.
            _earlier = [];
            _order.Forget(_remote, this);
            _over.SetResult(isAnswered);
        }
    }
}
