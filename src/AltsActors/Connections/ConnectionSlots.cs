using AltsActors.Protocols;

namespace AltsActors;

/// <summary>
/// Counts one listener's open connections. Only a finished handshake takes a slot, so unknown peers cannot fill them.
/// </summary>
internal sealed class ConnectionSlots(int limit)
{
    private int _taken;

    public bool IsFull => Volatile.Read(ref _taken) >= limit;

    public CloseReason Refusal => new(CloseCode.TooManyConnections, $"The listener already holds {limit} connections.");

    public bool TryTake()
    {
        if (Interlocked.Increment(ref _taken) <= limit)
            return true;

        Release();
        return false;
    }

    public void Release() => Interlocked.Decrement(ref _taken);
}
