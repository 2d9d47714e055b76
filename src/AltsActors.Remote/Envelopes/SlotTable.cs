namespace AltsActors.Remote;

/// <summary>The sending end's record of one of the peer's tables. When it is full, the oldest entry makes room.</summary>
internal sealed class SlotTable<TKey>(IEqualityComparer<TKey>? comparer)
    where TKey : notnull
{
    private readonly Dictionary<TKey, (int Slot, int Length)> _known = new(comparer);
    private readonly List<TKey> _keys = [];
    private int _next;

    /// <summary>The slot of a key that the peer knows, and the length of its text.</summary>
    public bool TryFind(TKey key, out (int Slot, int Length) entry) => _known.TryGetValue(key, out entry);

    public int Add(TKey key, int length)
    {
        var slot = _next;
        _next = (_next + 1) % DirectFormat.Slots;
        if (slot == _keys.Count)
        {
            _keys.Add(key);
        }
        else
        {
            _known.Remove(_keys[slot]);
            _keys[slot] = key;
        }

        _known[key] = (slot, length);
        return slot;
    }
}
