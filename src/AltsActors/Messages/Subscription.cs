using Akka.Actor;
using Akka.Event;

namespace AltsActors;

/// <summary>One subscriber and how far behind it is. It outlives a reconnection, so that the window does too.</summary>
internal sealed class Subscription(IActorRef subscriber, bool acknowledges)
{
    private long _delivered;
    private long _acknowledged;

    public IActorRef Subscriber => subscriber;

    public bool Acknowledges => acknowledges;

    public long Behind => _delivered - Volatile.Read(ref _acknowledged);

    /// <summary>Called by the parser alone.</summary>
    public ReadAck Deliver(long cost) => acknowledges ? new ReadAck(this, _delivered += cost) : ReadAck.Unneeded;

    /// <summary>Called by the one actor that subscribers talk to.</summary>
    public void Acknowledge(long position)
    {
        if (position > _acknowledged)
            Volatile.Write(ref _acknowledged, position);
    }
}

internal sealed class ReadAck(Subscription? subscription, long position) : Alts.Command, IDeadLetterSuppression
{
    public static readonly ReadAck Unneeded = new(null, 0);

    /// <summary>True if reading may have to resume.</summary>
    public bool Apply()
    {
        subscription?.Acknowledge(position);
        return subscription is not null;
    }
}
