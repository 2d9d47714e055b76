using Akka.Actor;

namespace AltsActors;

/// <summary>A reference with no mailbox. Its callback runs on the sender's thread, before Tell returns.</summary>
internal sealed class CallbackRef(IActorRefProvider provider, Action<object> callback) : MinimalActorRef
{
    public override ActorPath Path { get; } = provider.TempPath();

    public override IActorRefProvider Provider => provider;

    protected override void TellInternal(object message, IActorRef sender) => callback(message);
}
