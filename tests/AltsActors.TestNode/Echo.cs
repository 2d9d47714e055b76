using Akka.Actor;

namespace AltsActors.TestNode;

/// <summary>Returns each message to its sender, but answers <see cref="Where"/> with the address of its node.</summary>
public sealed class Echo : UntypedActor
{
    public const string Name = "echo";
    public const string Where = "where";

    protected override void OnReceive(object message) => Sender.Tell(
        message is string text && text.StartsWith(Where, StringComparison.Ordinal)
            ? ((ExtendedActorSystem)Context.System).Provider.DefaultAddress.ToString()
            : message);
}
