using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>
/// Hands records to subscribers or a sink, keeps them while there is neither, and says when reading must pause.
/// </summary>
internal sealed class Delivery(IActorRef sender, int window)
{
    /// <summary>Roughly what a record costs beyond its bytes, so that tiny records are bounded too.</summary>
    private const int Bookkeeping = 128;

    private readonly List<Subscription> _subscriptions = [];
    private Queue<ReceivedRecord>? _kept;
    private long _keptCost;

    public IRecordSink? Sink { get; private set; }

    public int Kept => _kept?.Count ?? 0;

    public bool EverHeard { get; private set; }

    public bool HasRoom
    {
        get
        {
            foreach (var subscription in _subscriptions)
            {
                if (subscription.Behind >= window)
                    return false;
            }

            return Sink?.HasRoom ?? _keptCost < window;
        }
    }

    public void Add(Subscription subscription)
    {
        Remove(subscription.Subscriber);
        _subscriptions.Add(subscription);
        DeliverKept();
    }

    public void Attach(IRecordSink sink)
    {
        Sink = sink;
        DeliverKept();
    }

    public void Remove(IActorRef subscriber) => _subscriptions.RemoveAll(known => known.Subscriber.Equals(subscriber));

    public void Deliver(in ReceivedRecord record)
    {
        if (Sink is not null)
        {
            Sink.Receive(record.Data);
            return;
        }

        var cost = (long)record.Data.Length + Bookkeeping;
        if (_subscriptions.Count == 0)
        {
            (_kept ??= new()).Enqueue(record);
            _keptCost += cost;
        }

        foreach (var subscription in _subscriptions)
        {
            var received = new Alts.Received(record.Data) { Signal = record.Signal, Ack = subscription.Deliver(cost) };
            subscription.Subscriber.Tell(received, sender);
        }
    }

    public void DropKept() => (_kept, _keptCost, EverHeard) = (null, 0, true);

    private void DeliverKept()
    {
        var kept = _kept;
        DropKept();
        while (kept is not null && kept.TryDequeue(out var record))
            Deliver(record);
    }
}
