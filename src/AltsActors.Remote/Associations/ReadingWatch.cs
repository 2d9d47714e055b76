using System.Diagnostics;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>
/// Finds a connection that Akka has gone deaf on. Akka stops reading a node's connection for good when another comes in from
/// that node. If the node has given that one up unused, after a restart or a reset while both dialled, it writes on the first
/// for ever, and the transport's heartbeats keep that open.
/// </summary>
/// <param name="ended">Completes when the connection ends.</param>
internal sealed class ReadingWatch(Task ended)
{
    private readonly Task<long> _endedAt = ended.ContinueWith(_ => Stopwatch.GetTimestamp(), TaskScheduler.Default);
    private volatile ReadingWatch? _rival;
    private volatile bool _isUnused = true;

    /// <summary>False once no message can tell anything new, so that none need be looked into.</summary>
    public bool IsWatching => _isUnused || _rival is not null;

    /// <param name="inbound">A connection that has come in from the same node.</param>
    /// <param name="since">When this connection was asked for. One that had ended before then does not count.</param>
    public void NoteRival(ReadingWatch inbound, long since)
    {
        if (inbound._isUnused && !(inbound._endedAt.IsCompleted && inbound._endedAt.Result < since))
            _rival = inbound;
    }

    /// <exception cref="AltsException">Akka will not read this message, or any later one.</exception>
    public void OnMessage()
    {
        _isUnused = false;
        if (Interlocked.Exchange(ref _rival, null) is not { _isUnused: true } rival)
            return;

        // An abandoned connection can stay open, and must not cost the next one too.
        rival._isUnused = false;
        throw new AltsException(new CloseReason(
            CloseCode.ConnectionLost, "The peer dialled again but sends here, where Akka has stopped reading.")
        {
            Remedy = "None is needed: the nodes connect afresh.",
        });
    }
}
