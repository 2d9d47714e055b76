using System.Runtime.InteropServices;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Proto;
using Proto.Remote;
using Proto.Remote.GrpcNet;

namespace AltsActors.Benchmarks;

/// <summary>
/// Proto.Actor on its defaults, in plaintext. Its messages must be protobuf, so the bytes are wrapped with no copy.
/// </summary>
internal sealed class ProtoNode(ActorSystem system) : BenchmarkNode
{
    private PID[] _echoes = [];

    protected override string Address => system.Address;

    public static async Task<ProtoNode> StartAsync()
    {
        var system = new ActorSystem()
            .WithRemote(RemoteConfig.BindTo("127.0.0.1").WithProtoMessages(WrappersReflection.Descriptor));
        await system.Remote().StartAsync();
        for (var i = 0; i < EchoCount; i++)
            system.Root.SpawnNamed(Props.FromFunc(Echo), $"echo{i}");
        return new ProtoNode(system);
    }

    protected override Task TargetAsync(string[] addresses)
    {
        _echoes = [.. Enumerable.Range(0, EchoCount).Select(i => PID.FromAddress(addresses[i % addresses.Length], $"echo{i}"))];
        return Task.CompletedTask;
    }

    protected override void Start(string style, int echo, Pings pings) => system.Root.Spawn(Props.FromFunc(context =>
    {
        if (context.Message is Started)
        {
            foreach (var bytes in pings.First())
                context.Request(_echoes[echo], new BytesValue { Value = UnsafeByteOperations.UnsafeWrap(bytes) });
        }
        else if (context.Message is BytesValue message)
        {
            if (pings.OnEcho(MemoryMarshal.AsMemory(message.Value.Memory).Span))
                context.Request(_echoes[echo], message);
            else if (pings.Done.IsCompleted)
                context.Stop(context.Self);
        }

        return Task.CompletedTask;
    }));

    private static Task Echo(IContext context)
    {
        if (context.Message is BytesValue message)
            context.Respond(message);
        return Task.CompletedTask;
    }
}
