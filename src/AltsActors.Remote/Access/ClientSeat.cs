using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>An address that one client identity holds, and what is remembered of that client across its connections.</summary>
internal sealed class ClientSeat(PeerContext peer)
{
    /// <summary>Beyond this many, the actor that wrote to the client longest ago can no longer be answered.</summary>
    public const int MostAnswerable = 65_536;

    private readonly Lock _gate = new();
    private readonly LinkedList<string> _byAge = new();
    private readonly Dictionary<string, LinkedListNode<string>> _answerable = [];

    public PeerContext Peer { get; set; } = peer;

    /// <summary>Kept by <see cref="ClientSeats"/>, under its lock.</summary>
    public (int Connections, long Since) Use { get; set; }

    public SystemMessageWindow Window { get; } = new(TimeProvider.System);

    public void LetAnswer(string path)
    {
        lock (_gate)
        {
            if (_answerable.TryGetValue(path, out var known))
            {
                _byAge.Remove(known);
                _byAge.AddLast(known);
                return;
            }

            _answerable[path] = _byAge.AddLast(path);
            if (_byAge.Count > MostAnswerable)
                Forget(_byAge.First!.Value);
        }
    }

    public bool MayAnswer(string path)
    {
        lock (_gate)
            return _answerable.ContainsKey(path);
    }

    /// <summary>For an Ask, which takes one answer.</summary>
    public void Forget(string path)
    {
        lock (_gate)
        {
            if (_answerable.Remove(path, out var node))
                _byAge.Remove(node);
        }
    }
}
