using AltsActors.Protocols;

namespace AltsActors;

/// <summary>How far the sending direction has come.</summary>
internal abstract record OutputState
{
    /// <summary>Writes are accepted.</summary>
    public sealed record Writing : OutputState;

    /// <summary>An orderly close has begun. It reports <paramref name="Reason"/> if it ends before it is due.</summary>
    public abstract record Closing(CloseReason Reason, TimeSpan Due) : OutputState;

    /// <summary>Accepted writes are still on their way to the kernel.</summary>
    public sealed record Flushing(CloseReason Reason, TimeSpan Due) : Closing(Reason, Due);

    /// <summary>The FIN is sent, and the peer's is awaited.</summary>
    public sealed record Finished(CloseReason Reason, TimeSpan Due) : Closing(Reason, Due);

    /// <summary>
    /// The peer is being told why it is refused. No FIN follows, or one that ignores that would see a clean end.
    /// </summary>
    public sealed record Refusing(CloseReason Reason, TimeSpan Due) : Closing(Reason, Due);

    /// <summary>There is no socket any more.</summary>
    public sealed record Gone(CloseReason Reason) : OutputState;
}

/// <summary>How far the receiving direction has come.</summary>
internal abstract record InputState
{
    /// <summary>Records may still come.</summary>
    public sealed record Reading : InputState;

    /// <summary>It has ended, and a subscriber is awaited for these records, or just to hear of the end.</summary>
    public sealed record Unclaimed(int Records) : InputState;

    /// <summary>It has ended, and nothing waits.</summary>
    public sealed record Delivered : InputState;

    /// <summary>It has ended, and the owner, who keeps the connection open, was told.</summary>
    public sealed record Announced : InputState;
}
