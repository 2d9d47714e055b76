namespace AltsActors;

internal static class Backoff
{
    /// <summary>
    /// Doubles with each attempt up to the limit. Jitter takes up to half off, so that clients do not return in step.
    /// </summary>
    /// <param name="attempt">The attempt that failed, from 1.</param>
    /// <param name="least">The wait after the first.</param>
    /// <param name="most">The limit.</param>
    /// <param name="random">From 0 to 1.</param>
    public static TimeSpan After(int attempt, TimeSpan least, TimeSpan most, double random) =>
        TimeSpan.FromSeconds(Math.Min(most.TotalSeconds, least.TotalSeconds * Math.Pow(2, attempt - 1)) * (1 - (random / 2)));
}
