using AltsActors.Protocols;

namespace AltsActors;

/// <summary>Something that can move an open connection towards its end.</summary>
internal abstract record CloseEvent
{
    /// <summary>This end wants an orderly close.</summary>
    /// <param name="Reason">What to report if it succeeds.</param>
    /// <param name="Due">When to give up, on the host's clock.</param>
    /// <param name="KeepsReading">True for a half-close.</param>
    public sealed record Requested(CloseReason Reason, TimeSpan Due, bool KeepsReading) : CloseEvent;

    /// <summary>Every accepted write has reached the kernel.</summary>
    public sealed record Flushed : CloseEvent;

    /// <summary>The peer has ended its direction, and the socket is still open.</summary>
    public sealed record PeerFinished : CloseEvent;

    /// <summary>The socket has closed in good order.</summary>
    public sealed record SocketClosed : CloseEvent;

    /// <summary>The socket failed, or the input was bad.</summary>
    public sealed record Failed(CloseReason Reason) : CloseEvent;

    /// <summary>The input has ended, and this many records wait for a subscriber. With none, nobody has subscribed yet.</summary>
    public sealed record Unclaimed(int Records) : CloseEvent;

    /// <summary>The input has ended, and all of it was delivered or dropped.</summary>
    /// <param name="Due">The deadline, if that starts a close.</param>
    public sealed record Delivered(TimeSpan Due) : CloseEvent;

    /// <summary>The wait after <see cref="Unclaimed"/> is over.</summary>
    /// <param name="Due">The deadline, if that starts a close.</param>
    public sealed record NobodyCame(TimeSpan Due) : CloseEvent;

    /// <summary>A subscriber or a new owner has come.</summary>
    /// <param name="KeepsOpen">Whether the owner wants to go on writing after the peer has finished.</param>
    /// <param name="Due">The deadline, if that starts a close.</param>
    public sealed record Subscribed(bool KeepsOpen, TimeSpan Due) : CloseEvent;

    /// <summary>The peer is refused from now on, and has until <paramref name="Due"/> to read why.</summary>
    public sealed record Refused(CloseReason Reason, TimeSpan Due) : CloseEvent;

    /// <summary>The close has missed its deadline.</summary>
    /// <param name="PartIsUseful">Whether the peer can use a stream that is cut short, and tell it from a whole one.</param>
    public sealed record Overdue(bool PartIsUseful) : CloseEvent;
}
