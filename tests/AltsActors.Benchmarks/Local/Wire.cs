using System.Net;
using Akka.Actor;
using Akka.IO;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Benchmarks;

/// <summary>The few messages that the engine benchmark needs, so that the same actors drive either engine.</summary>
internal abstract class Wire
{
    public static readonly Tcp.Event Ack = new Written();

    public abstract void Bind(ActorSystem system, IActorRef handler);

    public abstract void Connect(ActorSystem system, IPEndPoint address, IActorRef owner);

    public abstract object Register(IActorRef handler);

    public abstract object Write(byte[] data, bool acknowledged);

    private sealed class Written : Tcp.Event;
}

internal sealed class AltsWire(ConnectionProtocol client, ConnectionProtocol server) : Wire
{
    public override void Bind(ActorSystem system, IActorRef handler) =>
        Alts.Manager(system).Tell(new Alts.Bind(handler, Loopback.AnyPort, server), handler);

    public override void Connect(ActorSystem system, IPEndPoint address, IActorRef owner) =>
        Alts.Manager(system).Tell(new Alts.Connect(address, client), owner);

    public override object Register(IActorRef handler) => new Alts.Register(handler);

    public override object Write(byte[] data, bool acknowledged) => new Alts.Write(data, acknowledged ? Ack : null);
}

/// <summary>Plain Akka.IO, with the engine's read size in place of its slow default.</summary>
internal sealed class PlainWire : Wire
{
    public override void Bind(ActorSystem system, IActorRef handler) =>
        system.Tcp().Tell(new Tcp.Bind(handler, Loopback.AnyPort) { TcpSettings = TcpOpening.Tuned(system) }, handler);

    public override void Connect(ActorSystem system, IPEndPoint address, IActorRef owner) =>
        system.Tcp().Tell(new Tcp.Connect(address) { TcpSettings = TcpOpening.Tuned(system) }, owner);

    public override object Register(IActorRef handler) => new Tcp.Register(handler);

    public override object Write(byte[] data, bool acknowledged) =>
        acknowledged ? Tcp.Write.Create(ByteString.FromBytes(data), Ack) : Tcp.Write.Create(ByteString.FromBytes(data));
}
