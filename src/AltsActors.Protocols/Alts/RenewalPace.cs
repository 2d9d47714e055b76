namespace AltsActors.Protocols;

/// <summary>Limits how fast a peer can make this end verify certificates: a burst, and then one for each interval.</summary>
internal sealed class RenewalPace(TimeProvider time)
{
    public const int Burst = 10;
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);

    private long _lastAsked = time.GetTimestamp();
    private double _allowed = Burst;

    public bool TryTake()
    {
        var now = time.GetTimestamp();
        _allowed = Math.Min(Burst, _allowed + (time.GetElapsedTime(_lastAsked, now) / Interval));
        _lastAsked = now;
        if (_allowed < 1)
            return false;

        _allowed--;
        return true;
    }
}
