namespace AltsActors.Protocols;

/// <summary>A connection that was authenticated with a set of credentials.</summary>
internal interface ILiveSession
{
    /// <summary>When the peer's certificate path expires.</summary>
    DateTimeOffset Expires { get; }

    /// <summary>The renewals that either end refuses now.</summary>
    IEnumerable<CloseReason> RefusedRenewals { get; }

    /// <summary>Checks the peer against the credentials and the time as they are now.</summary>
    /// <returns>Why this call ended the connection, or null.</returns>
    CloseReason? Review();

    /// <summary>Proves an identity to the peer, if it takes renewals.</summary>
    void Offer(AltsIdentity identity);
}

/// <summary>The connections that use one set of credentials, and one timer for the next expiry among their peers.</summary>
internal sealed class LiveSessions(TimeProvider time)
{
    // Timers count elapsed time while certificates expire by the wall clock, which can jump.
    private static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(1);

    // A certificate is valid through its last second.
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private readonly HashSet<ILiveSession> _sessions = [];
    private ITimer? _timer;
    private DateTimeOffset _due = DateTimeOffset.MaxValue;

    public IReadOnlyList<CloseReason> RefusedRenewals
    {
        get
        {
            lock (_gate)
                return [.. _sessions.SelectMany(session => session.RefusedRenewals)];
        }
    }

    public void Add(ILiveSession session)
    {
        lock (_gate)
        {
            _sessions.Add(session);
            WakeBy(session.Expires);
        }
    }

    public void Reschedule(ILiveSession session)
    {
        lock (_gate)
        {
            if (_sessions.Contains(session))
                WakeBy(session.Expires);
        }
    }

    public void Remove(ILiveSession session)
    {
        lock (_gate)
        {
            if (!_sessions.Remove(session) || _sessions.Count > 0)
                return;
            _timer?.Dispose();
            (_timer, _due) = (null, DateTimeOffset.MaxValue);
            _sessions.TrimExcess();
        }
    }

    public ILiveSession[] Snapshot()
    {
        lock (_gate)
            return [.. _sessions];
    }

    /// <returns>The reason of each connection that it ended.</returns>
    public List<CloseReason> ReviewAll()
    {
        List<CloseReason> ended = [.. Snapshot().Select(session => session.Review()).OfType<CloseReason>()];
        lock (_gate)
        {
            _due = DateTimeOffset.MaxValue;
            if (_sessions.Count > 0)
                WakeBy(_sessions.Min(session => session.Expires));
        }

        return ended;
    }

    private void WakeBy(DateTimeOffset expiry)
    {
        var now = time.GetUtcNow();
        var wait = TimeSpan.FromTicks(Math.Clamp((expiry - now + Margin).Ticks, Margin.Ticks, LongestWait.Ticks));
        if (now + wait >= _due)
            return;

        _due = now + wait;
        _timer ??= time.CreateTimer(_ => ReviewAll(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        _timer.Change(wait, Timeout.InfiniteTimeSpan);
    }
}
