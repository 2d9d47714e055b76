using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>
/// Finds a connection that Akka has gone deaf on. Akka stops reading a node's connection for good when another comes in from
/// that node. If the node has given that one up, after a restart or a reset while both dialled, it writes on the first for
/// ever, and the transport's heartbeats keep that open.
/// </summary>
/// <param name="ended">Completes when the connection ends.</param>
/// <param name="isInbound">True if the peer dialled it.</param>
/// <param name="time">The clock.</param>
internal sealed class ReadingWatch(Task ended, bool isInbound, TimeProvider time)
{
    /// <summary>How long a node that has dialled twice may go on sending on the first connection.</summary>
    public static readonly TimeSpan LastMessages = TimeSpan.FromSeconds(1);

    private const long Never = long.MaxValue, Forgotten = long.MinValue;

    private readonly Task<long> _endedAt = ended.ContinueWith(_ => time.GetTimestamp(), TaskScheduler.Default);
    private volatile Rival? _rival;
    private long _firstUsed = Never;

    /// <summary>False once no message can tell anything new, so that none need be looked into.</summary>
    public bool IsWatching => Volatile.Read(ref _firstUsed) == Never || _rival is not null;

    /// <summary>The peer's life, from its ASSOCIATE. Between two lives Akka chooses by itself, and closes the loser.</summary>
    public int Uid { get; set; }

    /// <param name="inbound">A connection that has come in from the same node.</param>
    /// <param name="since">When this connection was asked for. One that was in use or had ended by then does not count.</param>
    public void NoteRival(ReadingWatch inbound, long since)
    {
        var hadEnded = inbound._endedAt.IsCompleted && inbound._endedAt.Result < since;
        if (inbound.Uid == Uid && Volatile.Read(ref inbound._firstUsed) >= since && !hadEnded)
            _rival = new Rival(inbound, time.GetTimestamp());
    }

    /// <param name="isLast">True if reading pauses after it, so that no later message would be seen.</param>
    /// <exception cref="AltsException">Akka will not read this message, or any later one.</exception>
    public void OnMessage(bool isLast = false)
    {
        Interlocked.CompareExchange(ref _firstUsed, time.GetTimestamp(), Never);
        if (_rival is not { } rival || (isInbound && !isLast && time.GetElapsedTime(rival.Noted) < LastMessages))
            return;

        // An abandoned connection can stay open, and must not cost the next one too.
        _rival = null;
        if (Interlocked.Exchange(ref rival.Watch._firstUsed, Forgotten) == Forgotten)
            return;

        throw new AltsException(new CloseReason(
            CloseCode.ConnectionLost, "The peer dialled again but sends here, where Akka has stopped reading.")
        {
            Remedy = "None is needed: the nodes connect afresh.",
        });
    }

    private sealed record Rival(ReadingWatch Watch, long Noted);
}
