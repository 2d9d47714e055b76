namespace AltsActors.Remote;

/// <summary>
/// Bounds how far ahead a client may number its system messages. Akka keeps each one that comes early, and lists every number
/// that it misses for each.
/// </summary>
internal sealed class SystemMessageWindow(TimeProvider time)
{
    /// <summary>Akka's own senders stay within 200 of what is confirmed.</summary>
    public const ulong FarthestAhead = 256;

    public static readonly TimeSpan SomeResends = TimeSpan.FromSeconds(10);

    private ulong _firstUnconfirmed;
    private Hold? _hold;

    /// <summary>Follows Akka's acknowledgements, since only Akka knows when it starts counting afresh.</summary>
    public void ConfirmBelow(ulong sequence) => Volatile.Write(ref _firstUnconfirmed, sequence);

    public void OnNewConnection()
    {
        ConfirmBelow(0);
        _hold = null;
    }

    public Timing Check(ulong sequence)
    {
        var first = Volatile.Read(ref _firstUnconfirmed);
        if (sequence < first + FarthestAhead)
            return Timing.InTime;

        var hold = _hold is { } known && known.At == first ? known : new Hold(first, time.GetTimestamp());
        var isStuck = first > 0 && time.GetElapsedTime(hold.Since) > SomeResends;
        _hold = isStuck ? null : hold;
        return isStuck ? Timing.Stuck : Timing.Early;
    }

    private sealed record Hold(ulong At, long Since);
}

internal enum Timing
{
    InTime,

    /// <summary>The client will send it again.</summary>
    Early,

    /// <summary>Akka has confirmed nothing new for a while. It has then lost count, and the client has not.</summary>
    Stuck,
}
