using AltsActors.Protocols;

namespace AltsActors.AspNetCore;

/// <summary>Bounds one endpoint's unfinished handshakes. A newcomer displaces the oldest.</summary>
internal sealed class HandshakeLimit
{
    public const int MaxPending = 1024;

    private readonly Lock _gate = new();
    private readonly PendingHandshakes<CancellationTokenSource> _pending = new(MaxPending);

    public static CloseReason Displaced => new(
        CloseCode.TooManyHandshakes, $"{MaxPending} handshakes were pending, and this one made room for a newer one.")
    {
        Remedy = "Find what opens idle connections.",
    };

    /// <param name="handshake">Cancelled if it is displaced. It must not be disposed before <see cref="Leave"/>.</param>
    public void Enter(CancellationTokenSource handshake)
    {
        lock (_gate)
            _ = _pending.Add(handshake)?.CancelAsync();
    }

    public void Leave(CancellationTokenSource handshake)
    {
        lock (_gate)
            _pending.Remove(handshake);
    }
}
