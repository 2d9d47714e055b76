namespace AltsActors;

/// <summary>What the connection must do after a <see cref="CloseEvent"/>.</summary>
[Flags]
internal enum CloseActions
{
    None = 0,
    RefuseWrites = 1 << 0,
    DropInput = 1 << 1,

    /// <summary>Set the timer to <see cref="CloseState.Due"/>.</summary>
    MoveDeadline = 1 << 2,
    SendFin = 1 << 3,
    ResetSocket = 1 << 4,

    /// <summary>Start the timer that ends in <see cref="CloseEvent.NobodyCame"/>.</summary>
    AwaitSubscriber = 1 << 5,
    TellAllPeerClosed = 1 << 6,
    TellNewcomerPeerClosed = 1 << 7,

    /// <summary>Stop, with <see cref="CloseState.Reason"/>.</summary>
    Stop = 1 << 8,

    /// <summary>Give the socket up, so that the kernel sends what it holds, and stop once that is done.</summary>
    ReleaseSocket = 1 << 9,

    /// <summary>Drop the queued writes, and send the reason in their place.</summary>
    SayGoodbye = 1 << 10,
}
