using Akka.IO;
using Akka.Streams;
using Akka.Streams.Stage;

namespace AltsActors.Streams;

/// <summary>The flow of a connection that it either dials or takes over.</summary>
internal sealed class ConnectionStage : GraphStageWithMaterializedValue<FlowShape<ByteString, ByteString>, Task<Alts.Connected>>
{
    public ConnectionStage(Alts.Connect outgoing) => Outgoing = outgoing;

    public ConnectionStage(IncomingConnection incoming) => Incoming = incoming;

    public Alts.Connect? Outgoing { get; }

    public IncomingConnection? Incoming { get; }

    public override FlowShape<ByteString, ByteString> Shape { get; } =
        new(new Inlet<ByteString>("AltsConnection.in"), new Outlet<ByteString>("AltsConnection.out"));

    public override ILogicAndMaterializedValue<Task<Alts.Connected>> CreateLogicAndMaterializedValue(
        Attributes inheritedAttributes)
    {
        var logic = new ConnectionLogic(this);
        return new LogicAndMaterializedValue<Task<Alts.Connected>>(logic, logic.Connected);
    }
}
