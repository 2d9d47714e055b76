using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>All that a connection's <see cref="Props"/> hold. There is no key here, so no restart could reuse one.</summary>
internal sealed record ConnectionPlan(AltsEngine Engine, ConnectionProtocol Protocol, AltsSettings Settings, IActorRef Owner)
    : INoSerializationVerificationNeeded
{
    /// <summary>Set for an outgoing connection.</summary>
    public Alts.Connect? Connect { get; init; }

    /// <summary>Set for an incoming connection.</summary>
    public TcpLink? Accepted { get; init; }

    /// <summary>Set for an incoming connection.</summary>
    public ConnectionSlots? Slots { get; init; }

    /// <summary>The owner stands in for the connection: records come in its name, and it alone hears of the end.</summary>
    public bool IsSupervised { get; init; }

    public Side Side => Connect is null ? Side.Server : Side.Client;

    public static ConnectionPlan Outgoing(AltsEngine engine, Alts.Connect connect, IActorRef owner) =>
        new(engine, connect.Protocol, connect.Settings ?? engine.Settings, owner) { Connect = connect };
}
