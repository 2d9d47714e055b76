using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>An incoming connection whose socket has no parser yet.</summary>
internal sealed class AcceptedPhase(ConnectionActor actor, IncomingPlan plan) : IConnectionPhase
{
    public void Start() =>
        HandshakingPhase.Begin(actor, plan.Socket, new(Side.Server) { Client = plan.Socket.Remote }, timeLeft: null);

    public bool Receive(object message) => false;

    public void Finish(CloseReason reason, Exception? fault) => plan.Socket.Abort(ActorRefs.Nobody);
}
