using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>The handshake has failed and that is reported. What remains is to let the peer read why.</summary>
/// <param name="actor">The connection.</param>
/// <param name="wire">Holds the refusal, on its way.</param>
/// <param name="refusal">Why the handshake failed.</param>
/// <param name="lingers">False where the socket must make room at once.</param>
internal sealed class RefusingPhase(ConnectionActor actor, Wire wire, CloseReason refusal, bool lingers) : IConnectionPhase
{
    public void Start()
    {
        if (!lingers)
        {
            wire.CloseWithin(HandshakeRun.RefusalLinger);
            actor.Stop(refusal);
            return;
        }

        wire.Parser.Tell(DiscardInput.Instance);
        wire.Socket.Read();
        wire.EndOutput();
        actor.SetDeadline(HandshakeRun.RefusalLinger);
    }

    public bool Receive(object message)
    {
        if (message is HandshakeBytes)
            wire.Socket.Read();
        else if (message is InputEnded { SocketClosed: false })
            wire.EndOutput();
        else if (message is InputEnded or Deadline or DropHandshake)
            actor.Stop(refusal);
        return true;
    }

    public void Finish(CloseReason reason, Exception? fault)
    {
        if (lingers)
            wire.Reset();
    }
}
