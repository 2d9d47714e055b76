namespace AltsActors;

/// <summary>
/// A few threads for handshake cryptography, so that a crowd of handshakes cannot hold up the dispatcher that carries traffic.
/// A handshake has one step waiting at most, so the limit on pending handshakes bounds the queues.
/// </summary>
internal sealed class HandshakeWorkers(int mostThreads) : TaskScheduler
{
    /// <summary>Marks the first step for an unauthenticated peer, which waits for the handshakes under way.</summary>
    private const TaskCreationOptions Newcomer = TaskCreationOptions.PreferFairness;

    private static readonly TimeSpan IdleLife = TimeSpan.FromSeconds(5);

    private readonly object _gate = new();
    private readonly Queue<Task> _underWay = new();
    private readonly Queue<Task> _newcomers = new();
    private int _threads;
    private int _idle;

    public override int MaximumConcurrencyLevel => mostThreads;

    /// <summary>Runs a step up to its first wait. What follows a wait runs on the thread pool.</summary>
    public Task<T> Run<T>(Func<Task<T>> step, bool isNewcomer) => Task.Factory
        .StartNew(step, CancellationToken.None, TaskCreationOptions.HideScheduler | (isNewcomer ? Newcomer : default), this)
        .Unwrap();

    protected override void QueueTask(Task task)
    {
        lock (_gate)
        {
            (task.CreationOptions.HasFlag(Newcomer) ? _newcomers : _underWay).Enqueue(task);
            Monitor.Pulse(_gate);
            if (_underWay.Count + _newcomers.Count > _idle && _threads < mostThreads)
            {
                new Thread(Work) { IsBackground = true, Name = "ALTS handshakes" }.UnsafeStart();
                _threads++;
            }
        }
    }

    protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) => false;

    protected override IEnumerable<Task>? GetScheduledTasks() => null;

    private void Work()
    {
        while (Take() is { } task)
            TryExecuteTask(task);
    }

    private Task? Take()
    {
        lock (_gate)
        {
            for (var woken = true; ; _idle--)
            {
                if (_underWay.TryDequeue(out var task) || _newcomers.TryDequeue(out task))
                    return task;
                if (!woken)
                    break;

                _idle++;
                woken = Monitor.Wait(_gate, IdleLife);
            }

            _threads--;
            return null;
        }
    }
}
