using System.Net;
using Akka.Actor;
using Akka.IO;

namespace AltsActors.Soak;

/// <summary>
/// Owns both ends of many connections. Each end sends a greeting and must get the other's. It answers a command once that
/// is done, or with a failure at the first connection that misbehaves.
/// </summary>
internal sealed class CrowdActor(Flavour flavour) : UntypedActor
{
    private const int MostOpeningAtOnce = 32;

    private static readonly byte[] Greeting = [.. Enumerable.Range(0, 1000).Select(index => (byte)index)];

    // How many bytes of the greeting each end has heard.
    private readonly Dictionary<IActorRef, int> _heard = [];
    private readonly HashSet<IActorRef> _accepted = [];
    private IActorRef _asker = ActorRefs.Nobody;
    private IActorRef _listener = ActorRefs.Nobody;
    private IPEndPoint? _address;
    private Exception? _failure;
    private Open _order = new(0, Hold: false);
    private bool _closing;
    private int _dialled;
    private int _greetedEnds;
    private int _closedEnds;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Listen or Open or CloseAll or Unbind:
                _asker = Sender;
                Begin(message);
                break;
            case Alts.Bound or Tcp.Bound:
                _listener = Sender;
                _address = (message as Alts.Bound)?.LocalAddress ?? (IPEndPoint)((Tcp.Bound)message).LocalAddress;
                Answer();
                break;
            case Alts.Unbound or Tcp.Unbound:
                Answer();
                break;
            case Alts.Connected connected:
                OnConnected(connected.LocalAddress);
                break;
            case Tcp.Connected connected:
                OnConnected((IPEndPoint)connected.LocalAddress);
                break;
            case Alts.Received received:
                OnReceived(received.Data.Span);
                break;
            case Tcp.Received received:
                OnReceived(received.Data.ToReadOnlySpan());
                break;
            case Alts.Closed { Reason.IsError: false } or Tcp.PeerClosed or Tcp.ConfirmedClosed:
                OnClosed();
                break;
            default:
                Fail($"Unexpected: {message}");
                break;
        }
    }

    private void Begin(object command)
    {
        if (_failure is not null)
            Answer();

        switch (command)
        {
            case Listen:
                flavour.Bind(Context, new IPEndPoint(IPAddress.Loopback, 0));
                break;
            case Open order:
                (_order, _closing, _dialled, _greetedEnds, _closedEnds) = (order, !order.Hold, 0, 0, 0);
                Dial();
                break;
            case CloseAll:
                _closing = true;
                foreach (var connection in _accepted)
                    connection.Tell(flavour.Close);
                break;
            default:
                _listener.Tell(flavour.Unbind);
                break;
        }
    }

    private void Dial()
    {
        var done = (_order.Hold ? _greetedEnds : _closedEnds) / 2;
        for (; _dialled < Math.Min(_order.Count, done + MostOpeningAtOnce); _dialled++)
            flavour.Connect(Context, _address!);
    }

    private void OnConnected(IPEndPoint local)
    {
        _heard[Sender] = 0;
        if (local.Port == _address!.Port)
            _accepted.Add(Sender);
        Sender.Tell(flavour.Register(Self));
        Sender.Tell(flavour.Write(Greeting));
    }

    private void OnReceived(ReadOnlySpan<byte> bytes)
    {
        if (!Greeting.AsSpan(_heard[Sender]).StartsWith(bytes))
        {
            Fail("A greeting was changed.");
            return;
        }

        if ((_heard[Sender] += bytes.Length) < Greeting.Length)
            return;

        // The server closes first, so that TIME_WAIT does not use up the machine's ports.
        if (!_order.Hold && _accepted.Contains(Sender))
            Sender.Tell(flavour.Close);
        if (++_greetedEnds == 2 * _order.Count && _order.Hold)
            Answer();
        Dial();
    }

    private void OnClosed()
    {
        _accepted.Remove(Sender);
        if (!_heard.Remove(Sender, out var heard) || heard != Greeting.Length || !_closing)
            Fail($"A connection closed early, after {heard} bytes.");

        if (++_closedEnds == 2 * _order.Count)
        {
            _heard.TrimExcess();
            _accepted.TrimExcess();
            Answer();
        }

        Dial();
    }

    private void Fail(string cause)
    {
        _failure ??= new InvalidOperationException(cause);
        Answer();
    }

    private void Answer() => _asker.Tell(_failure is null ? new Status.Success(null) : new Status.Failure(_failure));

    internal sealed record Listen;

    /// <summary>Opens connections, and either holds them or closes each after its greetings.</summary>
    internal sealed record Open(int Count, bool Hold);

    internal sealed record CloseAll;

    internal sealed record Unbind;
}
