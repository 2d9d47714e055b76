using Akka.Actor;

namespace AltsActors.Remote;

/// <summary>
/// Gives Akka the connections to one address in the order that it asked for them. Once it has quarantined an earlier life of a
/// node, each failure makes it dial twice: for the messages of that moment, and for all later ones. The node reads only the
/// connection that greets it last, so that must be the second.
/// </summary>
/// <param name="longestWait">The earlier dial may hang, and the later one is the one that matters.</param>
internal sealed class DialOrder(TimeSpan longestWait)
{
    /// <summary>The peer's Akka answers a greeting a moment before it takes the connection up.</summary>
    private static readonly TimeSpan TakingUp = TimeSpan.FromMilliseconds(100);

    private readonly Lock _gate = new();
    private readonly Dictionary<Address, Task> _latest = [];

    /// <param name="remote">What was dialled.</param>
    /// <param name="dial">The dial, just begun.</param>
    /// <param name="answered">Completes when the peer's Akka has answered on a connection, or that has ended.</param>
    public async Task<T> InTurnAsync<T>(Address remote, Task<T> dial, Func<T, Task> answered)
    {
        var turn = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Task earlier;
        lock (_gate)
        {
            earlier = _latest.GetValueOrDefault(remote, Task.CompletedTask);
            _latest[remote] = turn.Task;
        }

        var over = Task.CompletedTask;
        try
        {
            var connection = await dial.ConfigureAwait(false);
            await earlier.WaitAsync(longestWait).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            over = answered(connection).ContinueWith(_ => Task.Delay(TakingUp), TaskScheduler.Default).Unwrap();
            return connection;
        }
        finally
        {
            _ = over.ContinueWith(_ => End(remote, turn), TaskScheduler.Default);
        }
    }

    private void End(Address remote, TaskCompletionSource turn)
    {
        lock (_gate)
        {
            if (_latest.GetValueOrDefault(remote) == turn.Task)
                _latest.Remove(remote);
        }

        turn.SetResult();
    }
}
