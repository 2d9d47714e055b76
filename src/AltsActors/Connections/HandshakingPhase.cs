using AltsActors.Protocols;

namespace AltsActors;

/// <summary>Carries a handshake's bytes, within its deadline and the listener's limits.</summary>
internal sealed class HandshakingPhase(ConnectionActor actor, Wire wire, HandshakeDriver handshake, TimeSpan timeout)
    : IConnectionPhase
{
    private ConnectionSlots? Slots => (actor.Plan as IncomingPlan)?.Slots;

    public static void Begin(ConnectionActor actor, TcpLink socket, HandshakeContext context, TimeSpan? timeLeft)
    {
        var (plan, wire) = (actor.Plan, new Wire(actor, socket));
        HandshakeRun run;
        try
        {
            run = new HandshakeRun(plan.Protocol, context, socket.Remote.ToString(), (plan as IncomingPlan)?.Place);
        }
        catch (Exception error)
        {
            var reason = CloseReason.From(error);
            Report(actor, wire, reason, error is AltsException ? null : error);
            actor.Enter(new RefusingPhase(actor, wire, reason, lingers: false));
            return;
        }

        var timeout = timeLeft < plan.Settings.HandshakeTimeout ? timeLeft.Value : plan.Settings.HandshakeTimeout;
        actor.Enter(
            new HandshakingPhase(actor, wire, new HandshakeDriver(run, plan.Engine.Handshakes, actor.Cell.Self), timeout));
    }

    public void Start()
    {
        actor.SetDeadline(timeout);
        if (Slots is { IsFull: true } slots)
            Refuse(slots.Refusal);
        else if (actor.Plan.Side == Side.Server)
            OnStep(handshake.Greet());
        else
            handshake.Advance(default);
    }

    public bool Receive(object message)
    {
        switch (message)
        {
            case HandshakeBytes received:
                handshake.Advance(received.Bytes);
                break;
            case HandshakeDriver.StepDone:
                OnStep(handshake.TakeStep());
                break;
            case InputEnded:
                actor.Stop(handshake.Run.PeerLeft());
                break;
            case Deadline:
                Refuse(handshake.Run.TimedOut(timeout));
                break;
            case DropHandshake drop:
                Refuse(drop.Reason, handshake.GetRefusal(drop.Reason), lingers: false);
                break;
        }

        return true;
    }

    public void Finish(CloseReason reason, Exception? fault)
    {
        wire.Reset();
        Fail(reason, fault);
    }

    private static void Report(ConnectionActor actor, Wire wire, CloseReason reason, Exception? fault)
    {
        actor.Plan.Engine.Reporter.HandshakeFailed(wire.Label, reason, fault);
        actor.FailConnect(reason);
    }

    private void OnStep(HandshakeStep? finished)
    {
        switch (finished)
        {
            case { Failure: { } failure, Output: var output }:
                Refuse(failure, output, lingers: true);
                break;
            case { Session: { } session } when Slots is { } slots && !slots.TryTake():
                session.Dispose();
                Refuse(slots.Refusal);
                break;
            case { Session: { } session, Output: var output }:
                wire.Say(output);
                handshake.Run.Succeeded(session.Peer);
                actor.Release(handshake);
                actor.Enter(new OpenPhase(actor, wire, session));
                break;
            case { Output: var output }:
                wire.Say(output);
                wire.Socket.Read();
                break;
        }
    }

    private void Refuse(CloseReason reason) => Refuse(reason, handshake.GetRefusal(reason), lingers: true);

    private void Refuse(CloseReason reason, ReadOnlyMemory<byte> lastWords, bool lingers)
    {
        wire.Say(lastWords);
        actor.Enter(new RefusingPhase(actor, wire, reason, lingers));
        Fail(reason, fault: null);
    }

    private void Fail(CloseReason reason, Exception? fault)
    {
        fault ??= handshake.Run.Fault;
        handshake.Run.Failed(reason);
        actor.Release(handshake);
        Report(actor, wire, reason, fault);
    }
}
