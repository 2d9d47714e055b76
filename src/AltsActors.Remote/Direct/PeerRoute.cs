using System.Diagnostics;
using Akka.Actor;
using Akka.Remote;

namespace AltsActors.Remote;

/// <summary>
/// Keeps the ordinary messages to one address in one order, across both paths. They go through Akka until it writes on a
/// connection that has the direct path. A marker then follows them through Akka, and later messages are held until it has
/// arrived, so none overtakes. System messages need no holding: they enter Akka behind the marker, and follow all that is held.
/// </summary>
internal sealed class PeerRoute(RemoteTransport akka)
{
    /// <summary>A link that takes longer to open or close may be stuck, so what Akka buffers for it begins to count.</summary>
    private static readonly TimeSpan ShortWait = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();

    // A null stands for a further marker. The first is not listed.
    private Queue<Outgoing?>? _held;
    private long _heldBytes;
    private long _heldSince;
    private bool _afterClassic;
    private volatile IDirectOutlet? _outlet;
    private Wait? _wait;

    /// <summary>False while messages can go to Akka as they are, without being serialized here.</summary>
    public bool NeedsBytes =>
        _outlet is not null || (Volatile.Read(ref _wait) is { } wait && Stopwatch.GetElapsedTime(wait.Started) > ShortWait);

    /// <summary>How long a marker has been on its way.</summary>
    public TimeSpan HeldFor =>
        Volatile.Read(ref _held) is null ? TimeSpan.Zero : Stopwatch.GetElapsedTime(Volatile.Read(ref _heldSince));

    public bool Uses(IDirectOutlet outlet) => ReferenceEquals(_outlet, outlet);

    /// <summary>False if the direct path has opened meanwhile.</summary>
    public bool TrySendClassic(object message, IActorRef? sender, RemoteActorRef recipient)
    {
        lock (_gate)
        {
            if (_outlet is null)
                akka.Send(message, sender, recipient);
            return _outlet is null;
        }
    }

    /// <summary>Sends through Akka something that no later message may overtake.</summary>
    public void SendFenced(object message, IActorRef? sender, RemoteActorRef recipient)
    {
        lock (_gate)
        {
            akka.Send(message, sender, recipient);
            if (_outlet is { } outlet)
                Fence(outlet);
        }
    }

    public SendResult Send(in Outgoing message)
    {
        var cost = Alts.Write.CostOf(message.Bytes.Length);
        lock (_gate)
        {
            if (_outlet is not { } outlet)
                return SendClassic(message, cost);

            var backlog = outlet.Backlog + _heldBytes;
            if (backlog > 0 && backlog + cost > outlet.MaximumBacklog)
                return SendResult.Full;
            if (_held is null)
                return SendDirect(outlet, message);

            _held.Enqueue(message);
            _heldBytes += cost;
            return SendResult.Sent;
        }
    }

    /// <summary>Notes that Akka buffers messages for this address. That ends when it writes on a direct connection.</summary>
    public Wait StartWaiting(int maximumBacklog)
    {
        var wait = new Wait(this, maximumBacklog);
        Volatile.Write(ref _wait, wait);
        return wait;
    }

    /// <summary>Akka has written a message on this connection, so it is the one that Akka uses.</summary>
    /// <returns>The messages that were held for an earlier connection, and are lost with it.</returns>
    public Outgoing[] Attach(IDirectOutlet outlet)
    {
        lock (_gate)
        {
            var lost = TakeHeld();
            (_outlet, _wait) = (outlet, null);
            Fence(outlet);
            return lost;
        }
    }

    /// <returns>The messages that were held for the connection, and are lost with it.</returns>
    public Outgoing[] Detach(IDirectOutlet outlet)
    {
        lock (_gate)
        {
            if (!Uses(outlet))
                return [];

            _outlet = null;
            return TakeHeld();
        }
    }

    /// <summary>Sends what waited for a marker that has now arrived.</summary>
    /// <returns>The messages that could not be sent, and why.</returns>
    public List<(Outgoing Message, SendResult Result)> OnMarker(IDirectOutlet outlet)
    {
        List<(Outgoing, SendResult)> unsent = [];
        lock (_gate)
        {
            if (!Uses(outlet) || _held is null)
                return unsent;

            (_afterClassic, _heldSince) = (true, Stopwatch.GetTimestamp());
            while (_held.TryDequeue(out var next))
            {
                if (next is not { } message)
                    return unsent;

                _heldBytes -= Alts.Write.CostOf(message.Bytes.Length);
                if (SendDirect(outlet, message) is var result and not SendResult.Sent)
                    unsent.Add((message, result));
            }

            _held = null;
            return unsent;
        }
    }

    private SendResult SendClassic(in Outgoing message, long cost)
    {
        if (_wait is { } wait && !wait.TryBuffer(cost))
            return SendResult.Full;

        akka.Send(message.Message, message.Sender, message.Recipient);
        return SendResult.Sent;
    }

    private SendResult SendDirect(IDirectOutlet outlet, in Outgoing message)
    {
        var result = outlet.Send(message, _afterClassic);
        _afterClassic &= result != SendResult.Sent;
        return result;
    }

    private void Fence(IDirectOutlet outlet)
    {
        if (_held is null)
            (_heldSince, _held) = (Stopwatch.GetTimestamp(), new());
        else
            _held.Enqueue(null);
        outlet.SendMarker();
    }

    private Outgoing[] TakeHeld()
    {
        Outgoing[] held = [.. _held?.OfType<Outgoing>() ?? []];
        (_held, _heldBytes) = (null, 0);
        return held;
    }

    internal sealed class Wait(PeerRoute route, int maximumBacklog)
    {
        private long _buffered;

        public long Started { get; } = Stopwatch.GetTimestamp();

        public bool TryBuffer(long cost) => _buffered + cost <= maximumBacklog && (_buffered += cost) > 0;

        /// <summary>Ends the wait when the task ends, if nothing has before.</summary>
        public void Until(Task over) =>
            over.ContinueWith(_ => Interlocked.CompareExchange(ref route._wait, null, this), TaskScheduler.Default);
    }
}
