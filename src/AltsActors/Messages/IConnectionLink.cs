using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>
/// All that remoting and streams use of an open connection, beside its public messages. Any thread may call it, no call
/// blocks, and none reaches cipher state.
/// </summary>
internal interface IConnectionLink
{
    /// <summary>The connection's number in logs and events.</summary>
    long Id { get; }

    /// <summary>The actor that takes the public messages.</summary>
    IActorRef Connection { get; }

    /// <summary>The peer, with its latest certificate.</summary>
    PeerContext Peer { get; }

    /// <summary>True if each write is one packet, which the protocol may refuse by itself.</summary>
    bool CarriesPackets { get; }

    /// <summary>About how many bytes were accepted and have not yet reached the kernel.</summary>
    long Backlog { get; }

    /// <summary>Completes after the last record has been delivered.</summary>
    Task<ConnectionEnd> Ended { get; }

    /// <summary>
    /// Gives the bytes that tell a peer why it is cut off, for a protocol that has no way of its own. They follow a whole write.
    /// </summary>
    Func<CloseReason, ReadOnlyMemory<byte>>? LastWords { get; set; }

    /// <summary>
    /// Queues a header and its data on a byte stream, without a message. It is false only once the connection is closing:
    /// the queue's bound does not apply, so the caller must watch <see cref="Backlog"/>.
    /// </summary>
    /// <param name="header">Sent just before the data.</param>
    /// <param name="data">Not copied, so it must never change.</param>
    /// <param name="urgent">Pass every write that is not urgent and not begun. For rare, small writes.</param>
    bool TrySend(WriteHeader header, ReadOnlyMemory<byte> data, bool urgent);

    /// <summary>Hands all records to a sink, in place of subscribers.</summary>
    void Attach(IRecordSink sink);

    /// <summary>Says that the sink has room again.</summary>
    void ResumeReading();

    /// <summary>Checks that the peer's certificate covers a host, and holds its renewals to the same.</summary>
    CloseReason? RequireHost(string host);

    /// <summary>Ends the connection without sending what is queued. A peer that is refused is told the code.</summary>
    void End(CloseReason reason);
}

/// <param name="Reason">Why the connection ended.</param>
/// <param name="DroppedInput">True if this end chose not to hear the peer out.</param>
internal sealed record ConnectionEnd(CloseReason Reason, bool DroppedInput);
