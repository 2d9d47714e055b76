using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>All that a connection's <see cref="Props"/> hold. There is no key here, so no restart could reuse one.</summary>
internal abstract record ConnectionPlan(
    EngineServices Engine, ConnectionProtocol Protocol, AltsSettings Settings, IActorRef Owner, Side Side)
    : INoSerializationVerificationNeeded
{
    /// <summary>The owner stands in for the connection: records come in its name, and it alone hears of the end.</summary>
    public bool IsSupervised { get; init; }
}

internal sealed record OutgoingPlan(EngineServices Engine, Alts.Connect Connect, IActorRef Owner)
    : ConnectionPlan(Engine, Connect.Protocol, Connect.Settings ?? Engine.Settings, Owner, Side.Client);

/// <summary>An accepted socket, with its place among the listener's handshakes and the slots that it may take one of.</summary>
internal sealed record IncomingPlan(
    EngineServices Engine, Alts.Bind Bind, TcpLink Socket, HandshakeLimit.Place Place, ConnectionSlots Slots)
    : ConnectionPlan(Engine, Bind.Protocol, Bind.Settings ?? Engine.Settings, Bind.Handler, Side.Server);
