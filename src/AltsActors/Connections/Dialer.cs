using System.Diagnostics;
using System.Net;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>
/// Tries each address of a host in turn, sharing one deadline between them. It runs inside the connection actor.
/// </summary>
internal sealed class Dialer(IActorRef tcp, IActorContext context, EndPoint target, AltsSettings settings, TimeSpan timeout)
{
    private static readonly TimeSpan ShortestAttempt = TimeSpan.FromMilliseconds(10);

    private readonly long _started = Stopwatch.GetTimestamp();
    private readonly int _port = target is IPEndPoint address ? address.Port : ((DnsEndPoint)target).Port;
    private readonly Queue<IPAddress> _untried = new();
    private readonly List<string> _failures = [];
    private IPAddress? _current;

    public string Host { get; } = target is IPEndPoint address ? address.Address.ToString() : ((DnsEndPoint)target).Host;

    public IPEndPoint? Dialled { get; private set; }

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(_started);

    public void Start() => HostResolver.ResolveAsync(Host, settings, timeout).PipeTo(
        context.Self,
        success: addresses => new Resolved(addresses, null),
        failure: error => new Resolved([], error.GetBaseException().Message));

    /// <summary>Moves on if the message is a step of dialling. Returns the reason once every address has failed.</summary>
    public CloseReason? Receive(object message)
    {
        if (message is Resolved resolved)
        {
            Array.ForEach(resolved.Addresses, _untried.Enqueue);
            if (resolved.Error is not null)
                _failures.Add(resolved.Error);
        }
        else if (TcpOpening.AsFailure(message) is { } cause)
        {
            _failures.Add(_current!.ToString() == Host ? cause : $"{_current} {cause}");
        }
        else
        {
            return null;
        }

        if (!_untried.TryDequeue(out _current))
            return Failure();

        // As with DotNetty, a node that advertises the wildcard address is reached on this machine.
        var address = _current.Equals(IPAddress.Any) ? IPAddress.Loopback
            : _current.Equals(IPAddress.IPv6Any) ? IPAddress.IPv6Loopback
            : _current;
        var share = (timeout - Elapsed) / (_untried.Count + 1);
        Dialled = new IPEndPoint(address, _port);
        TcpOpening.Connect(tcp, context, Dialled, share > ShortestAttempt ? share : ShortestAttempt, settings);
        return null;
    }

    public CloseReason TimedOut()
    {
        _failures.Add("no answer within connection-timeout");
        return Failure();
    }

    private CloseReason Failure() => new(
        CloseCode.ConnectFailed,
        $"Could not connect to {PeerText.Escape(Host)} port {_port}: {PeerText.Escape(string.Join("; ", _failures))}.");

    private sealed record Resolved(IPAddress[] Addresses, string? Error) : EngineMessage;
}
