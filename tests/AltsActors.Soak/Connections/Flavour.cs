using System.Net;
using Akka.Actor;
using Akka.IO;
using AltsActors.Protocols;

namespace AltsActors.Soak;

/// <summary>The messages of one kind of connection, so that the same actors can drive ALTS and plain Akka.IO.</summary>
internal abstract class Flavour
{
    public abstract object Close { get; }

    public abstract object Unbind { get; }

    public abstract void Bind(IActorContext context, IPEndPoint address);

    public abstract void Connect(IActorContext context, IPEndPoint address);

    public abstract object Register(IActorRef handler);

    public abstract object Write(byte[] bytes);
}

internal sealed class AltsFlavour(ConnectionProtocol client, ConnectionProtocol server) : Flavour
{
    public override object Close => Alts.Close.Instance;

    public override object Unbind => Alts.Unbind.Instance;

    public override void Bind(IActorContext context, IPEndPoint address) =>
        context.System.AltsManager().Tell(new Alts.Bind(context.Self, address, server));

    public override void Connect(IActorContext context, IPEndPoint address) =>
        context.System.AltsManager().Tell(new Alts.Connect(address, client));

    public override object Register(IActorRef handler) => new Alts.Register(handler);

    public override object Write(byte[] bytes) => new Alts.Write(bytes);
}

/// <summary>Akka.IO alone, with the engine's read size and socket family.</summary>
internal sealed class PlainFlavour(ActorSystem system) : Flavour
{
    private readonly TcpSettings _settings =
        TcpOpening.Tuned(system) with { OutgoingSocketForceIpv4 = true };

    public override object Close => Tcp.ConfirmedClose.Instance;

    public override object Unbind => Tcp.Unbind.Instance;

    public override void Bind(IActorContext context, IPEndPoint address) =>
        context.System.Tcp().Tell(new Tcp.Bind(context.Self, address, backlog: 4096) { TcpSettings = _settings });

    public override void Connect(IActorContext context, IPEndPoint address) =>
        context.System.Tcp().Tell(new Tcp.Connect(address) { TcpSettings = _settings });

    public override object Register(IActorRef handler) => new Tcp.Register(handler);

    public override object Write(byte[] bytes) => Tcp.Write.Create(ByteString.FromBytes(bytes));
}
