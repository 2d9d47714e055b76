using Akka.Actor;

namespace AltsActors;

/// <summary>
/// A listener's unfinished handshakes, oldest first. When full it drops an old one instead of refusing the new one, and
/// silent ones first; otherwise idle sockets could lock real peers out.
/// </summary>
internal sealed class PendingHandshakes(int limit)
{
    private readonly LinkedList<IActorRef> _silent = new();
    private readonly LinkedList<IActorRef> _speaking = new();
    private readonly Dictionary<IActorRef, LinkedListNode<IActorRef>> _nodes = [];

    /// <summary>Returns the handshake that must make room, if any.</summary>
    public IActorRef? Add(IActorRef connection)
    {
        var displaced = _nodes.Count >= limit ? (_silent.First ?? _speaking.First)!.Value : null;
        if (displaced is not null)
            Remove(displaced);
        _nodes[connection] = _silent.AddLast(connection);
        return displaced;
    }

    public void MarkSpeaking(IActorRef connection)
    {
        if (Remove(connection))
            _nodes[connection] = _speaking.AddLast(connection);
    }

    public bool Remove(IActorRef connection)
    {
        if (!_nodes.Remove(connection, out var node))
            return false;

        node.List!.Remove(node);
        return true;
    }
}
