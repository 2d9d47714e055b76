namespace AltsActors.Protocols;

/// <summary>Bounds one listener's unfinished handshakes, for any host and from any thread.</summary>
/// <param name="limit">The most at once.</param>
/// <param name="remedy">What the operator can do, where the usual remedy names a setting that this host lacks.</param>
internal sealed class HandshakeLimit(int limit, string? remedy = null)
{
    public const int Default = 1024;

    private readonly Lock _gate = new();
    private readonly PendingHandshakes<Place> _pending = new(limit);

    private CloseReason DisplacedReason =>
        new(CloseCode.TooManyHandshakes, $"{limit} handshakes were pending, and this one made room for a newer one.")
        {
            Remedy = remedy ?? Remedies.For(CloseCode.TooManyHandshakes),
        };

    /// <summary>Always makes room, if need be by displacing an older handshake.</summary>
    public Place Enter()
    {
        var place = new Place(this);
        lock (_gate)
            _pending.Add(place)?.Displace(DisplacedReason);
        return place;
    }

    /// <summary>Held until the handshake succeeds or its socket is closed, so lingering refusals are bounded too.</summary>
    internal sealed class Place(HandshakeLimit owner) : IDisposable
    {
        private Action<CloseReason>? _onDisplaced;
        private CloseReason? _displaced;

        /// <summary>Why the handshake lost its place, if it has.</summary>
        public CloseReason? Displaced => Volatile.Read(ref _displaced);

        /// <summary>Calls back once, at once if the place is lost already. The callback must not block.</summary>
        public void WhenDisplaced(Action<CloseReason> callback)
        {
            lock (owner._gate)
            {
                _onDisplaced = callback;
                if (_displaced is not null)
                    callback(_displaced);
            }
        }

        public void MarkSpeaking()
        {
            lock (owner._gate)
                owner._pending.MarkSpeaking(this);
        }

        /// <summary>No callback runs after this.</summary>
        public void Dispose()
        {
            lock (owner._gate)
            {
                _onDisplaced = null;
                owner._pending.Remove(this);
            }
        }

        internal void Displace(CloseReason reason)
        {
            _displaced = reason;
            _onDisplaced?.Invoke(reason);
        }
    }
}
