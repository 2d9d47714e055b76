using Akka.Actor;

namespace AltsActors.Remote;

/// <summary>Stands between a client and the deserializers. A member has none.</summary>
internal interface IMessageGuard
{
    /// <summary>False if the message must be dropped. The guard reports that itself.</summary>
    bool Admits(in Envelope envelope);

    /// <summary>Called before a message from this actor goes to the client, which may then answer it.</summary>
    void OnSending(IActorRef sender, MessageKind kind);
}
