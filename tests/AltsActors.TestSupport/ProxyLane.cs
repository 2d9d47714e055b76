namespace AltsActors.TestSupport;

public enum Fault
{
    /// <summary>A FIN to both ends.</summary>
    Cut,

    /// <summary>A reset to both ends.</summary>
    Reset,

    /// <summary>Flips one bit of the next byte.</summary>
    Corrupt,

    /// <summary>Forwards and reads nothing until <see cref="ProxyLane.Resume"/>.</summary>
    Stall,
}

/// <summary>One direction of a <see cref="FaultyProxy"/>, across all of its connections.</summary>
public sealed class ProxyLane
{
    private readonly Lock _gate = new();
    private TaskCompletionSource? _stalled;
    private (Fault Fault, long After)? _planned;
    private int[] _fragmentSizes = [];
    private int _fragments;

    /// <summary>Limits each connection to this many bytes a second. Null for no limit.</summary>
    public int? BytesPerSecond { get; set; }

    internal Task Flowing
    {
        get
        {
            lock (_gate)
                return _stalled?.Task ?? Task.CompletedTask;
        }
    }

    /// <summary>Forwards in pieces of at most these sizes, in a cycle. <c>Fragment(1)</c> sends one byte at a time.</summary>
    public void Fragment(params int[] sizes)
    {
        lock (_gate)
            _fragmentSizes = sizes;
    }

    /// <summary>Lets this many more bytes through. The fault strikes once, when the next byte comes.</summary>
    public void Inject(Fault fault, long afterBytes = 0)
    {
        lock (_gate)
            _planned = (fault, afterBytes);
    }

    public void Stall()
    {
        lock (_gate)
            _stalled ??= new(TaskCreationOptions.RunContinuationsAsynchronously);
    }

    public void Resume()
    {
        lock (_gate)
        {
            _stalled?.SetResult();
            _stalled = null;
        }
    }

    /// <summary>Either a fault that is due, or how many of the waiting bytes to forward.</summary>
    internal (int Count, Fault? Fault) Take(int waiting)
    {
        lock (_gate)
        {
            if (_planned is { After: 0 } due)
            {
                _planned = null;
                return (0, due.Fault);
            }

            var count = (int)Math.Min(waiting, _planned?.After ?? waiting);
            if (_fragmentSizes.Length > 0)
                count = Math.Min(count, _fragmentSizes[_fragments++ % _fragmentSizes.Length]);
            if (_planned is { } planned)
                _planned = planned with { After = planned.After - count };
            return (count, null);
        }
    }
}
