using Akka.Actor;
using AltsActors.Remote;

namespace SampleCluster;

/// <summary>The one actor that appsettings.json grants to the client. It learns from the transport who is calling.</summary>
internal sealed class Greeter : ReceiveActor
{
    public const string Name = "greeter";

    public Greeter() => Receive<string>(greeting =>
        Sender.Tell($"{greeting}, {AltsRemoting.Get(Context.System).GetCaller(Sender)?.Peer.Name}"));
}
