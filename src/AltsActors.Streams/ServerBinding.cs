using System.Net;
using Akka.Actor;

namespace AltsActors.Streams;

/// <summary>A running listener.</summary>
public sealed class ServerBinding
{
    private readonly IActorRef _listener;
    private readonly Task _unbound;

    internal ServerBinding(IPEndPoint localAddress, IActorRef listener, Task unbound) =>
        (LocalAddress, _listener, _unbound) = (localAddress, listener, unbound);

    /// <summary>The address, with the real port.</summary>
    public IPEndPoint LocalAddress { get; }

    /// <summary>
    /// Closes every accepted connection, frees the port and completes the source. Accepted writes are still sent, but a flow
    /// that had not finished fails. It may be called again.
    /// </summary>
    public Task Unbind()
    {
        _listener.Tell(Alts.Unbind.Instance, ActorRefs.NoSender);
        return _unbound;
    }
}
