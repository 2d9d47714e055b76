namespace AltsActors.Remote;

/// <summary>
/// The sending half of a connection that agreed on the direct path, as its route sees it. Called under one lock.
/// </summary>
internal interface IDirectOutlet
{
    /// <summary>About how many bytes wait in the connection's queue.</summary>
    long Backlog { get; }

    int MaximumBacklog { get; }

    /// <summary>Sends a marker through Akka. When it reaches this connection, all that Akka had before it has too.</summary>
    void SendMarker();

    SendResult Send(in Outgoing message, bool afterClassic);
}

internal enum SendResult
{
    Sent,

    /// <summary>Akka would refuse it for its size.</summary>
    TooLarge,

    /// <summary>The peer's backlog is at its limit.</summary>
    Full,

    /// <summary>The connection is closing.</summary>
    Closed,
}
