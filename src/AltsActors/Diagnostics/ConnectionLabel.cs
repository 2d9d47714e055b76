using System.Net;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>What every log line and event of one connection carries.</summary>
internal sealed record ConnectionLabel(long Id, Side Side, IPEndPoint Remote)
{
    private static long _lastId;

    public static ConnectionLabel Next(Side side, IPEndPoint remote) => new(Interlocked.Increment(ref _lastId), side, remote);
}
