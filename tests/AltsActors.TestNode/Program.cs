using System.Globalization;
using System.Text.Json;
using Akka.Actor;
using Akka.Cluster;
using Akka.Configuration;

namespace AltsActors.TestNode;

/// <summary>
/// An Akka node on whichever transport its HOCON names. The first line of standard input is that HOCON, as a JSON string,
/// and each later line a command. Each gets one line on standard output: "ok ..." or "error ...". The log goes to standard
/// error. The node shuts down when its input ends, so it cannot outlive the test.
/// </summary>
internal static class Program
{
    private static async Task<int> Main()
    {
        var replies = Console.Out;
        Console.SetOut(Console.Error);
        ActorSystem system;
        try
        {
            var hocon = JsonSerializer.Deserialize<string>(Console.ReadLine()!);
            system = ActorSystem.Create(Site.SystemName, ConfigurationFactory.ParseString(hocon));
        }
        catch (Exception error)
        {
            replies.WriteLine($"error {error.Message.ReplaceLineEndings(" ")}");
            return 1;
        }

        system.ActorOf(Props.Create<Echo>(), Echo.Name);
        var traffic = ((ExtendedActorSystem)system).Provider is ClusterActorRefProvider ? Traffic.Start(system) : null;
        replies.WriteLine($"ok {((ExtendedActorSystem)system).Provider.DefaultAddress}");
        while (Console.ReadLine() is { } line)
            replies.WriteLine($"ok {await RunAsync(system, traffic!, line.Split(' '))}");

        await CoordinatedShutdown.Get(system).Run(CoordinatedShutdown.ClrExitReason.Instance);
        await system.WhenTerminated;
        return 0;
    }

    private static async Task<string> RunAsync(ActorSystem system, Traffic traffic, string[] command)
    {
        switch (command)
        {
            case ["status"]:
                return JsonSerializer.Serialize(await traffic.StatusAsync());
            case ["join", .. var seeds]:
                Akka.Cluster.Cluster.Get(system).JoinSeedNodes(seeds.Select(Address.Parse));
                break;
            case ["flood", var size, var window]:
                traffic.Flood(Number(size), Number(window));
                break;
            case ["route", var port, var via]:
                RoutedTransport.Routes[Number(port)] = Number(via);
                break;
            case ["send-and-terminate", var path, var count, var size]:
                var target = await system.ActorSelection(path).ResolveOne(NodeProcess.Patience);
                for (var i = 0; i < Number(count); i++)
                    target.Tell(Numbered.Create(i, Number(size)));
                await system.Terminate();
                break;
            default:
                throw new ArgumentException($"Unknown command: {string.Join(' ', command)}");
        }

        return "";
    }

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
}
