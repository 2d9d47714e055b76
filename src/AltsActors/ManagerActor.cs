using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

internal sealed class ManagerActor(EngineServices engine) : UntypedActor
{
    protected override SupervisorStrategy SupervisorStrategy() => EngineServices.NeverRestart;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Alts.Bind bind:
                Start(bind, bind.Settings, Props.Create<ListenerActor>(engine, bind, Sender));
                break;
            case Alts.Connect connect:
                Start(connect, connect.Settings, Props.Create<ConnectionActor>(new OutgoingPlan(engine, connect, Sender)));
                break;
            case Alts.KeepConnected keep:
                Start(keep, keep.Connect.Settings, Props.Create<ReconnectingActor>(engine, keep, Sender));
                break;
            case Alts.Command misdirected:
                Fail(misdirected, CloseCode.NotConnected, "This is the manager.", "Tell the sender of Connected or Bound.");
                break;
            default:
                Unhandled(message);
                break;
        }
    }

    private void Start(Alts.Command command, AltsSettings? settings, Props props)
    {
        settings ??= engine.Settings;

        // Left to ActorOf, this would restart the manager and so stop every connection.
        if (Context.System.Dispatchers.HasDispatcher(settings.Dispatcher))
            Context.ActorOf(settings.Place(props));
        else
            Fail(command, CloseCode.InternalError, $"No dispatcher is named {settings.Dispatcher}.", "Correct that setting.");
    }

    private void Fail(Alts.Command command, CloseCode code, string detail, string remedy) =>
        Sender.Tell(new Alts.CommandFailed(command, new CloseReason(code, detail) { Remedy = remedy }));
}
