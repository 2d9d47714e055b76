namespace AltsActors;

/// <summary>Refuses an impossible setting where it is made, so that no actor meets it later.</summary>
internal static class SettingChecks
{
    /// <summary>Timers take no more.</summary>
    public static readonly TimeSpan Longest = TimeSpan.FromDays(24);

    public static int AtLeast(int value, int least, string name) =>
        value >= least ? value : throw new ArgumentOutOfRangeException(name, value, $"It must be at least {least}.");

    public static TimeSpan Positive(TimeSpan value, string name) => value > TimeSpan.Zero && value <= Longest
        ? value
        : throw new ArgumentOutOfRangeException(name, value, "It must be above zero and at most 24 days.");

    public static TimeSpan PositiveOrInfinite(TimeSpan value, string name) =>
        value == Timeout.InfiniteTimeSpan ? value : Positive(value, name);

    public static TimeSpan? OptionalDeadline(TimeSpan? value) => value is { } given ? PositiveOrInfinite(given, "Timeout") : null;
}
