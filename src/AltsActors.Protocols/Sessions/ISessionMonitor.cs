namespace AltsActors.Protocols;

/// <summary>Follows a live session's credentials, and tells the connection when something must happen.</summary>
internal interface ISessionMonitor : IDisposable
{
    /// <summary>Called once, before the first record is opened.</summary>
    void Start(ISessionHost host);

    /// <summary>Checks that the peer's certificate covers a host, and holds its renewals to the same.</summary>
    CloseReason? RequireHost(string host);

    /// <summary>The last record for a peer that is cut off. Null if the peer takes none.</summary>
    (ReadOnlyMemory<byte> Payload, RecordSignal Signal)? Goodbye(CloseCode code);
}

/// <summary>The connection that runs a session. Calls come from any thread and must not block.</summary>
internal interface ISessionHost
{
    /// <summary>Queues a record of the protocol's own. It may pass writes that wait, and no later write passes it.</summary>
    void Send(ReadOnlyMemory<byte> payload, RecordSignal signal);

    /// <summary>The peer proved a renewed certificate for the same name.</summary>
    void PeerRenewed(PeerContext peer);

    /// <summary>One end refused the other's renewal, so the connection will end when the old certificate does.</summary>
    void RenewalRefused(CloseReason reason);

    /// <summary>The peer is no longer trusted.</summary>
    void End(CloseReason reason);
}
