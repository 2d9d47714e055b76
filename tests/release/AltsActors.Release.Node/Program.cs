using System.Collections.Concurrent;
using System.Text.Json;
using Akka.Actor;
using Akka.Cluster;
using Akka.Configuration;
using Akka.Hosting;
using AltsActors.Hosting;
using AltsActors.Remote;
using AltsActors.TestNode;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace AltsActors.Release.Node;

/// <summary>
/// A user's program, written against release 1.0.0 and driven by <see cref="NodeProcess"/>. If its working directory has
/// an appsettings.json, it starts through Akka.Hosting.
/// </summary>
internal static class Program
{
    private static readonly ConcurrentQueue<NodeEvent> Events = new();

    private static async Task<int> Main()
    {
        var replies = Console.Out;
        Console.SetOut(Console.Error);
        ActorSystem system;
        try
        {
            system = await StartAsync(ConfigurationFactory.ParseString(JsonSerializer.Deserialize<string>(Console.ReadLine()!)));
        }
        catch (Exception error)
        {
            replies.WriteLine($"error {error.Message.ReplaceLineEndings(" ")}");
            return 1;
        }

        system.ActorOf(Props.Create<Echo>(), Echo.Name);
        system.EventStream.Subscribe(system.ActorOf(Props.Create(() => new Recorder())), typeof(ConnectionEvent));
        var traffic = ((ExtendedActorSystem)system).Provider is ClusterActorRefProvider ? Traffic.Start(system) : null;
        replies.WriteLine($"ok {((ExtendedActorSystem)system).Provider.DefaultAddress}");
        while (Console.ReadLine() is { } line)
            replies.WriteLine($"ok {await RunAsync(system, traffic!, line.Split(' '))}");

        await CoordinatedShutdown.Get(system).Run(CoordinatedShutdown.ClrExitReason.Instance);
        return 0;
    }

    private static async Task<ActorSystem> StartAsync(Config hocon)
    {
        if (!File.Exists("appsettings.json"))
            return ActorSystem.Create(Site.SystemName, hocon);

        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Configuration.AddJsonFile(Path.GetFullPath("appsettings.json"));
        builder.Services.AddAkka(Site.SystemName, akka => akka
            .WithAltsRemoting(builder.Configuration.GetSection("Alts"))
            .AddHocon(hocon, HoconAddMode.Prepend));
        var host = builder.Build();
        await host.StartAsync();
        return host.Services.GetRequiredService<ActorSystem>();
    }

    private static async Task<string> RunAsync(ActorSystem system, Traffic traffic, string[] command)
    {
        switch (command)
        {
            case ["version"]:
                return typeof(AltsTransport).Assembly.GetName().Version!.ToString(3);
            case ["status"]:
                return JsonSerializer.Serialize(await traffic.StatusAsync());
            case ["events"]:
                return JsonSerializer.Serialize(Events);
            case ["join", .. var seeds]:
                Akka.Cluster.Cluster.Get(system).JoinSeedNodes(seeds.Select(Address.Parse));
                return "";
            case ["dial", var address]:
                system.ActorSelection($"{address}/user/{Echo.Name}").Tell(Echo.Where, system.DeadLetters);
                return "";
            case ["outlive", var address, var name]:
                // System messages both ways: a watch, and the word that the actor has stopped.
                var victim = await ResolveAsync(system.ActorSelection($"{address}/user/{name}"));
                return (await victim.GracefulStop(NodeProcess.Patience)).ToString();
            case ["spawn", var name]:
                system.ActorOf(Props.Create<Echo>(), name);
                return "";
            case ["ask", var address]:
                return await system.ActorSelection($"{address}/user/{Echo.Name}").Ask<string>(Echo.Where, NodeProcess.Patience);
            default:
                throw new ArgumentException($"Unknown command: {string.Join(' ', command)}");
        }
    }

    /// <summary>Tries again, since Akka drops what is sent while an address is gated.</summary>
    private static async Task<IActorRef> ResolveAsync(ActorSelection selection)
    {
        for (var deadline = DateTime.UtcNow + NodeProcess.Patience; ;)
        {
            try
            {
                return await selection.ResolveOne(TimeSpan.FromSeconds(2));
            }
            catch (ActorNotFoundException) when (DateTime.UtcNow < deadline)
            {
            }
        }
    }

    private sealed class Recorder : ReceiveActor
    {
        public Recorder() => Receive<ConnectionEvent>(happened => Events.Enqueue(NodeEvent.From(happened)));
    }
}
