using Akka.Actor;

namespace AltsActors;

/// <summary>A connection's owner, its subscribers and those who closed it. It watches the first two kinds.</summary>
internal sealed class Audience
{
    private readonly IActorContext _context;
    private readonly List<Subscription> _subscriptions = [];
    private HashSet<IActorRef>? _closers;

    public Audience(IActorContext context, IActorRef owner)
    {
        (_context, Owner) = (context, owner);
        context.Watch(owner);
    }

    public IActorRef Owner { get; private set; }

    public bool KeepOpenOnPeerClosed { get; private set; }

    public IReadOnlyList<Subscription> Subscriptions => _subscriptions;

    public bool Includes(IActorRef actor) =>
        actor.Equals(Owner) || _subscriptions.Exists(known => known.Subscriber.Equals(actor));

    /// <summary>Subscribing twice changes only whether the subscriber acknowledges.</summary>
    public AddSubscription Add(Alts.SubscriptionCommand command)
    {
        var subscription = _subscriptions.Find(
            known => known.Subscriber.Equals(command.Subscriber) && known.Acknowledges == command.Acknowledges)
            ?? new Subscription(command.Subscriber, command.Acknowledges);
        _subscriptions.RemoveAll(known => known.Subscriber.Equals(command.Subscriber));
        _subscriptions.Add(subscription);
        _context.Watch(command.Subscriber);
        if (command is Alts.Register register)
        {
            var former = Owner;
            (Owner, KeepOpenOnPeerClosed) = (register.Subscriber, register.KeepOpenOnPeerClosed);
            UnwatchIfUnneeded(former);
        }

        return new AddSubscription(subscription, KeepOpenOnPeerClosed);
    }

    public Alts.Unsubscribe Remove(IActorRef subscriber)
    {
        _subscriptions.RemoveAll(known => known.Subscriber.Equals(subscriber));
        UnwatchIfUnneeded(subscriber);
        return new Alts.Unsubscribe(subscriber);
    }

    public void AddCloser(IActorRef closer)
    {
        if (!closer.IsNobody() && !closer.Equals(_context.System.DeadLetters))
            (_closers ??= []).Add(closer);
    }

    public void Tell(Alts.Event message, IActorRef sender)
    {
        var listeners = _subscriptions.Select(subscription => subscription.Subscriber).Append(Owner);
        foreach (var listener in (message is Alts.Closed ? listeners.Concat(_closers ?? []) : listeners).Distinct())
            listener.Tell(message, sender);
    }

    private void UnwatchIfUnneeded(IActorRef actor)
    {
        if (!Includes(actor))
            _context.Unwatch(actor);
    }
}
