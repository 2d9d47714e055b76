namespace AltsActors.Protocols;

/// <summary>
/// A listener's unfinished handshakes, oldest first. When full it drops an old one instead of refusing the new one, or idle
/// sockets could lock real peers out. It drops from the larger of two groups, those that have sent a valid first message and
/// those that have not, so that a real peer outlives at least half the limit in newcomers, whichever kind an attacker opens.
/// </summary>
internal sealed class PendingHandshakes<T>(int limit)
    where T : class
{
    private readonly LinkedList<T> _silent = new();
    private readonly LinkedList<T> _speaking = new();
    private readonly Dictionary<T, LinkedListNode<T>> _nodes = [];

    /// <summary>Returns the handshake that must make room, if any.</summary>
    public T? Add(T connection)
    {
        var larger = _silent.Count >= _speaking.Count ? _silent : _speaking;
        var displaced = _nodes.Count >= limit ? larger.First!.Value : null;
        if (displaced is not null)
            Remove(displaced);
        _nodes[connection] = _silent.AddLast(connection);
        return displaced;
    }

    public void MarkSpeaking(T connection)
    {
        if (Remove(connection))
            _nodes[connection] = _speaking.AddLast(connection);
    }

    public bool Remove(T connection)
    {
        if (!_nodes.Remove(connection, out var node))
            return false;

        node.List!.Remove(node);
        return true;
    }
}
