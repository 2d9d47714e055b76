using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>A connection's socket, and the parser child that reads it.</summary>
internal sealed class Wire
{
    private readonly IActorContext _connection;

    public Wire(ConnectionActor actor, TcpLink socket)
    {
        var plan = actor.Plan;
        (_connection, Socket) = (actor.Cell, socket);
        Label = ConnectionLabel.Next(plan.Side, socket.Remote);
        var parser = Props.Create<FrameParserActor>(socket, plan.Engine.Buffers, plan.Settings.ReadWindow, actor.Face);
        Parser = _connection.ActorOf(plan.Settings.Place(parser), "parser");
        _connection.WatchWith(Parser, new EndNow(new(CloseCode.InternalError, "The connection's frame parser stopped.")));
        socket.Register(Parser);
    }

    public TcpLink Socket { get; }

    public IActorRef Parser { get; }

    public ConnectionLabel Label { get; }

    public void Say(ReadOnlyMemory<byte> handshakeBytes) => Socket.SendUnacknowledged(handshakeBytes, _connection.Self);

    public void EndOutput() => Socket.EndOutput(Parser);

    public void CloseWithin(TimeSpan limit) => Socket.Close(Parser, _connection.System.Scheduler, limit);

    public void Reset() => Socket.Abort(Parser);
}
