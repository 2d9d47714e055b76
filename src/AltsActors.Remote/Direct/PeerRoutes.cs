using System.Collections.Concurrent;
using Akka.Actor;

namespace AltsActors.Remote;

/// <summary>
/// The routes that a reference or a connection still uses. Others are collected, so passing addresses cost nothing.
/// </summary>
internal sealed class PeerRoutes(Func<PeerRoute> create)
{
    private const int SmallestSweep = 256;

    private readonly Lock _gate = new();
    private readonly ConcurrentDictionary<Address, WeakReference<PeerRoute>> _routes = new();
    private int _sweepAt = SmallestSweep;

    public PeerRoute To(Address address)
    {
        if (Find(address) is { } known)
            return known;

        lock (_gate)
        {
            if (Find(address) is { } raced)
                return raced;

            if (_routes.Count >= _sweepAt)
            {
                foreach (var gone in _routes.Where(entry => !entry.Value.TryGetTarget(out _)))
                    _routes.TryRemove(gone);
                _sweepAt = Math.Max(SmallestSweep, 2 * _routes.Count);
            }

            var route = create();
            _routes[address] = new WeakReference<PeerRoute>(route);
            return route;
        }
    }

    private PeerRoute? Find(Address address) =>
        _routes.TryGetValue(address, out var weak) && weak.TryGetTarget(out var route) ? route : null;
}
