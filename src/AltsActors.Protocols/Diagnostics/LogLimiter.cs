namespace AltsActors.Protocols;

/// <summary>Lets through a few log lines of each kind in a window, so that peers cannot flood the log.</summary>
internal sealed class LogLimiter<TKind>(TimeProvider time)
    where TKind : struct, Enum
{
    public const int LinesPerWindow = 10;
    public static readonly TimeSpan Window = TimeSpan.FromMinutes(1);

    private readonly Lock _gate = new();
    private readonly Dictionary<TKind, (long Start, int Lines, long Dropped)> _windows = [];

    /// <summary>Null to stay silent; otherwise a note, often empty, to put at the end of the line.</summary>
    public string? TryLog(TKind kind)
    {
        lock (_gate)
        {
            if (!_windows.TryGetValue(kind, out var window) || time.GetElapsedTime(window.Start) >= Window)
                window = (time.GetTimestamp(), 0, window.Dropped);

            if (window.Lines == LinesPerWindow)
            {
                _windows[kind] = window with { Dropped = window.Dropped + 1 };
                return null;
            }

            _windows[kind] = (window.Start, window.Lines + 1, 0);
            return window.Dropped > 0 ? $" ({window.Dropped} lines like this were left out.)"
                : window.Lines + 1 == LinesPerWindow ? " (More lines like this are left out for up to a minute.)"
                : "";
        }
    }
}
