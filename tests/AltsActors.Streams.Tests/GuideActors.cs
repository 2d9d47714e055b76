using System.Net;
using System.Text;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors.Streams.Tests;

// The actors of docs/reference/connections.md.
public sealed class EchoServer : ReceiveActor
{
    public EchoServer(IPEndPoint address, ConnectionProtocol protocol, IActorRef observer)
    {
        Context.System.AltsManager().Tell(new Alts.Bind(Self, address, protocol));

        Receive<Alts.Bound>(observer.Tell);
        Receive<Alts.Connected>(_ => Sender.Tell(new Alts.Register(Self) { Acknowledges = true, KeepOpenOnPeerClosed = true }));

        // A record is acknowledged once its echo is sent, so a client that does not read cannot fill this end's memory.
        Receive<Alts.Received>(received => Sender.Tell(new Alts.Write(received.Data, ack: received.Ack)));
        Receive<Alts.Command>(ack => Sender.Tell(ack));

        Receive<Alts.PeerClosed>(_ => Sender.Tell(Alts.Close.Instance));
        Receive<Alts.CommandFailed>(observer.Tell);
        Receive<Alts.Closed>(observer.Tell);
    }
}

public sealed class Greeter : ReceiveActor
{
    public Greeter(EndPoint server, ConnectionProtocol protocol, IActorRef observer)
    {
        Context.System.AltsManager().Tell(new Alts.Connect(server, protocol));

        Receive<Alts.Connected>(connected =>
        {
            Sender.Tell(new Alts.Register(Self));
            Sender.Tell(new Alts.Write(Encoding.UTF8.GetBytes($"hello, {connected.Peer.Name}")));
            Sender.Tell(Alts.HalfClose.Instance);
        });
        Receive<Alts.Received>(received => observer.Tell(Encoding.UTF8.GetString(received.Data.Span)));
        Receive<Alts.CommandFailed>(observer.Tell);
        Receive<Alts.Closed>(observer.Tell);
    }
}

public sealed class Feed : ReceiveActor
{
    public Feed(EndPoint server, ConnectionProtocol protocol, IActorRef observer)
    {
        var connect = new Alts.Connect(server, protocol);
        Context.System.AltsManager().Tell(new Alts.KeepConnected(connect) { MaxBackoff = TimeSpan.FromSeconds(10) });

        Receive<Alts.Connecting>(_ => Sender.Tell(new Alts.Register(Self)));
        Receive<Alts.Connected>(_ => Sender.Tell(new Alts.Write("subscribe"u8.ToArray())));
        Receive<Alts.Event>(observer.Tell); // Received, Disconnected, CommandFailed and Closed
    }
}
