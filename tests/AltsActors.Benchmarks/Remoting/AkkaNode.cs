using System.Runtime.InteropServices;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using AltsActors.TestSupport;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;

namespace AltsActors.Benchmarks;

/// <summary>
/// Pings by <c>tell</c>, <c>ask</c> or <c>select</c>, from <c>fresh</c> actors, or through a <c>shard</c> region.
/// </summary>
internal sealed class AkkaNode : BenchmarkNode
{
    private const string Entities = "echoes";

    // An Any stands for an application's protobuf message, with the entity's id in its text field.
    private static readonly IMessageExtractor Extractor =
        HashCodeMessageExtractor.Create(EchoCount, message => (message as Any)?.TypeUrl);

    private readonly ExtendedActorSystem _system;
    private ActorSelection[] _selections = [];
    private IActorRef[] _echoes = [];
    private IActorRef _region = ActorRefs.Nobody;

    public AkkaNode(ActorSystemSetup setup)
    {
        _system = (ExtendedActorSystem)ActorSystem.Create("bench", setup);
        for (var i = 0; i < EchoCount; i++)
            _system.ActorOf(Props.Create<EchoActor>(), $"echo{i}");
    }

    protected override string Address => _system.Provider.DefaultAddress.ToString();

    protected override async Task TargetAsync(string[] addresses)
    {
        _selections =
            [.. Enumerable.Range(0, EchoCount)
                .Select(i => _system.ActorSelection($"{addresses[i % addresses.Length]}/user/echo{i}"))];
        _echoes = await Task.WhenAll(_selections.Select(selection => selection.ResolveOne(Loopback.Patience)));
        if (_system.Provider is ClusterActorRefProvider)
            await JoinAsync(addresses[0]);
    }

    protected override void Start(string style, int echo, Pings pings)
    {
        var target = style switch { "select" => _selections[echo], "shard" => _region, _ => (ICanTell)_echoes[echo] };
        if (style == "ask")
            _ = AskAsync(_echoes[echo], pings);
        else if (style == "fresh")
            Spawn(Props.Create<OnePingActor>(target, pings, pings.First().Single(), (Action<Props>)Spawn));
        else
            _system.ActorOf(Props.Create<PingActor>(target, pings, style == "shard" ? $"entity-{echo}" : ""));
    }

    private void Spawn(Props props) => _system.ActorOf(props);

    private static async Task AskAsync(IActorRef echo, Pings pings)
    {
        var bytes = pings.First().Single();
        do
            bytes = await echo.Ask<byte[]>(bytes, Loopback.Patience);
        while (pings.OnEcho(bytes));
    }

    /// <summary>The node that is given its own address hosts the entities, and the other has a proxy.</summary>
    private async Task JoinAsync(string host)
    {
        await Akka.Cluster.Cluster.Get(_system).JoinAsync(Akka.Actor.Address.Parse(host)).WaitAsync(Loopback.Patience);
        var sharding = ClusterSharding.Get(_system);
        _region = host == Address
            ? await sharding.StartAsync(Entities, Props.Create<EchoActor>(), ClusterShardingSettings.Create(_system), Extractor)
            : await sharding.StartProxyAsync(Entities, role: null!, Extractor);
    }

    private sealed class EchoActor : UntypedActor
    {
        protected override void OnReceive(object message) => Sender.Tell(message);
    }

    private sealed class OnePingActor(IActorRef echo, Pings pings, byte[] bytes, Action<Props> spawn) : UntypedActor
    {
        protected override void PreStart() => echo.Tell(bytes);

        protected override void OnReceive(object message)
        {
            if (pings.OnEcho((byte[])message))
                spawn(Props.Create<OnePingActor>(echo, pings, message, spawn));
            Context.Stop(Self);
        }
    }

    private sealed class PingActor(ICanTell echo, Pings pings, string entity) : UntypedActor
    {
        protected override void PreStart()
        {
            foreach (var bytes in pings.First())
                echo.Tell(
                    entity == "" ? bytes : new Any { TypeUrl = entity, Value = UnsafeByteOperations.UnsafeWrap(bytes) }, Self);
        }

        protected override void OnReceive(object message)
        {
            if (pings.OnEcho(message is Any wrapped ? MemoryMarshal.AsMemory(wrapped.Value.Memory).Span : (byte[])message))
                echo.Tell(message, Self);
            else if (pings.Done.IsCompleted)
                Context.Stop(Self);
        }
    }
}
