using System.Diagnostics;
using System.Globalization;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Remote.Transport.DotNetty;
using AltsActors.TestSupport;

namespace AltsActors.Benchmarks;

/// <summary>One actor system on one transport, driven over standard input and output.</summary>
internal static class BenchmarkNode
{
    private const int EchoCount = 8;

    public static async Task<int> RunAsync(Contender contender, string folder)
    {
        // Akka logs to the console, which here carries the answers.
        var answers = Console.Out;
        Console.SetOut(Console.Error);

        using var system = ActorSystem.Create("bench", Configure(contender, folder));
        for (var i = 0; i < EchoCount; i++)
            system.ActorOf(Props.Create<EchoActor>(), $"echo{i}");

        IActorRef[] echoes = [];
        while (Console.ReadLine() is { } line)
        {
            var words = line.Split(' ');
            if (words is ["target", var address])
            {
                echoes = await Task.WhenAll(
                    Enumerable.Range(0, EchoCount).Select(
                        i => system.ActorSelection($"{address}/user/echo{i}").ResolveOne(Loopback.Patience)));
            }

            await answers.WriteLineAsync(words switch
            {
                ["address"] => ((ExtendedActorSystem)system).Provider.DefaultAddress.ToString(),
                ["throughput", var size, var pairs, var inFlight, var seconds] =>
                    await ThroughputAsync(system, echoes[..Number(pairs)], Number(size), Number(inFlight), Duration(seconds)),
                ["latency", var seconds] => await LatencyAsync(system, echoes[0], Duration(seconds)),
                ["usage"] =>
                    $"{Environment.CpuUsage.TotalTime.TotalMilliseconds} {Process.GetCurrentProcess().PeakWorkingSet64 / 1e6} "
                    + $"{GC.GetTotalAllocatedBytes()}",
                _ => "done",
            });
        }

        return 0;
    }

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);

    private static TimeSpan Duration(string seconds) => TimeSpan.FromSeconds(double.Parse(seconds, CultureInfo.InvariantCulture));

    /// <summary>Messages a second, counting both directions.</summary>
    private static async Task<string> ThroughputAsync(
        ActorSystem system, IActorRef[] echoes, int size, int inFlight, TimeSpan duration)
    {
        var started = Stopwatch.GetTimestamp();
        var counts = await Task.WhenAll(echoes.Select(echo => PingAsync(system, echo, size, inFlight, duration, null)));
        return $"{2 * counts.Sum() / Stopwatch.GetElapsedTime(started).TotalSeconds}";
    }

    private static async Task<string> LatencyAsync(ActorSystem system, IActorRef echo, TimeSpan duration)
    {
        List<double> trips = [];
        await PingAsync(system, echo, Plan.Sizes[0], inFlight: 1, duration, trips);
        trips.Sort();

        // A stall is one trip among thousands here, but every message sent meanwhile would wait. So weigh trips by their time.
        var (passed, most) = (0.0, trips.Sum() * 0.99);
        return $"{trips[trips.Count / 2]} {trips[trips.Count * 99 / 100]} {trips.First(trip => (passed += trip) >= most)}";
    }

    /// <returns>The number of round trips.</returns>
    private static Task<long> PingAsync(
        ActorSystem system, IActorRef echo, int size, int inFlight, TimeSpan duration, List<double>? trips)
    {
        var job =
            new PingActor.Job(echo, size, inFlight, duration, trips, new(TaskCreationOptions.RunContinuationsAsynchronously));
        system.ActorOf(Props.Create<PingActor>(job));
        return job.Done.Task.WaitAsync(duration + Loopback.Patience);
    }

    private static ActorSystemSetup Configure(Contender contender, string folder)
    {
        string Quoted(string file) => JsonSerializer.Serialize(Path.Combine(folder, file));
        var transport = contender switch
        {
            Contender.Alts => $$"""
                enabled-transports = ["akka.remote.alts.tcp"]
                alts.tcp {
                  transport-class = "AltsActors.Remote.AltsTransport, AltsActors.Remote"
                  hostname = "127.0.0.1"
                  port = 0
                  identity { certificate = {{Quoted("node.crt")}}, key = {{Quoted("node.key")}} }
                  trust.authorities = [{{Quoted("ca.crt")}}]
                }
                """,
            Contender.Bare => $"""
                enabled-transports = ["akka.remote.bare"]
                bare.transport-class = "{typeof(BareTransport).AssemblyQualifiedName}"
                """,
            _ => $$"""
                dot-netty.tcp { hostname = "127.0.0.1", port = 0, enable-ssl = {{(contender == Contender.Tls ? "on" : "off")}} }
                """,
        };
        var setup = ActorSystemSetup.Create(BootstrapSetup.Create().WithConfig($$"""
            akka.actor.provider = remote
            akka.loglevel = ERROR
            akka.log-dead-letters = off
            akka.remote {
            {{transport}}
            }
            """));
        if (contender != Contender.Tls)
            return setup;

        // DotNetty trusts only the system's roots. Skipping its chain check changes the handshake alone, which is not
        // measured here.
        var certificate = X509Certificate2.CreateFromPemFile(Path.Combine(folder, "node.crt"), Path.Combine(folder, "node.key"));
        return setup.And(new DotNettySslSetup(certificate, suppressValidation: true, requireMutualAuthentication: true));
    }

    private sealed class EchoActor : UntypedActor
    {
        protected override void OnReceive(object message) => Sender.Tell(message);
    }
}
