using System.Diagnostics;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors.Soak;

/// <summary>Holds thousands of connections, churns through many more, and checks cost and leaks.</summary>
internal sealed class ConnectionsSoak(ActorSystem system, Checks checks)
{
    private const int Few = 500;
    private const int Many = 5_000;
    private const int Churned = 50_000;
    private const int IdleAllowance = 16 * 1024;
    private const double TimeGrowth = 1.5;
    private const double MemoryGrowth = 1.1;

    /// <summary>Room for bounded caches and hash tables. A leak of 80 bytes at each end would fill it.</summary>
    private const int MemorySlack = 8 << 20;

    // Long deadlines, so that a starved process fails on what is checked here and not on a handshake.
    private const string Config = """
        akka.loglevel = WARNING
        akka.io.alts { connection-timeout = 5m, handshake-timeout = 5m, close-timeout = 5m }
        akka.io.tcp.register-timeout = 5m
        """;

    private static readonly TimeSpan Patience = TimeSpan.FromHours(1);

    /// <summary>Akka's timer wheel lets go of a cancelled timer only when it comes round, every 5.12 s.</summary>
    private static readonly TimeSpan TimerWheelTurn = TimeSpan.FromSeconds(6);

    public static async Task RunAsync(Checks checks)
    {
        var socketsBefore = Resources.CountSockets();
        var system = ActorSystem.Create("soak", Config);
        var buffers = AltsEngine.For(system).Services.Buffers;
        using var authority = CertificateAuthority.Create("soak");
        var alts = new AltsFlavour(
            new AltsProtocol(authority.IssueCredentials("client")), new AltsProtocol(authority.IssueCredentials("server")));

        var soak = new ConnectionsSoak(system, checks);
        var crowd = await soak.ListenAsync(alts);
        await soak.MeasureAsync(crowd, await soak.ListenAsync(new PlainFlavour(system)));

        await Ask(crowd, new CrowdActor.Open(Few, Hold: true));
        await system.Terminate();
        var sockets = Resources.CountSockets();
        checks.That(
            sockets <= socketsBefore && buffers.Outstanding == 0,
            $"Terminating with {Few} connections open leaves {sockets} sockets ({socketsBefore} before the system) "
            + $"and {buffers.Outstanding} pooled buffers out.");
    }

    private static Task<Status.Success> Ask(IActorRef crowd, object command) => crowd.Ask<Status.Success>(command, Patience);

    private static async Task<Cost> TimeAsync(IActorRef crowd, object command)
    {
        var (started, cpu) = (Stopwatch.GetTimestamp(), Environment.CpuUsage.TotalTime);
        await Ask(crowd, command);
        return new Cost(Stopwatch.GetElapsedTime(started), Environment.CpuUsage.TotalTime - cpu);
    }

    private async Task<IActorRef> ListenAsync(Flavour flavour)
    {
        var crowd = system.ActorOf(Props.Create<CrowdActor>(flavour));
        await Ask(crowd, new CrowdActor.Listen());
        return crowd;
    }

    private async Task MeasureAsync(IActorRef alts, IActorRef plain)
    {
        // Until the JIT has finished and the pools are full, the first connections would pay for all.
        await Ask(alts, new CrowdActor.Open(2_000, Hold: false));
        await HoldAsync(plain, Few, "warm-up, plain");
        await HoldAsync(alts, Few, "warm-up, ALTS");
        var start = await SettleAsync();
        Console.WriteLine($"     at the start: {start}");

        var few = await HoldAsync(alts, Few, "ALTS");
        var many = await HoldAsync(alts, Many, "ALTS");
        CheckLinear(few, many);

        var churn = await TimeAsync(alts, new CrowdActor.Open(Churned, Hold: false));
        Console.WriteLine($"     {Churned} opened and closed: {churn}");
        CheckBack(start, await SettleAsync());

        var bare = await HoldAsync(plain, Many, "plain");
        var extra = many.BytesPerEnd - bare.BytesPerEnd;
        checks.That(extra <= IdleAllowance, $"An idle end costs {extra / 1024:0.0} KiB more than Akka.IO's own (at most 16).");
        await Ask(plain, new CrowdActor.Unbind());
    }

    private async Task<Held> HoldAsync(IActorRef crowd, int count, string label)
    {
        var before = await SettleAsync();
        var opening = await TimeAsync(crowd, new CrowdActor.Open(count, Hold: true));
        var during = await SettleAsync();
        var closing = await TimeAsync(crowd, new CrowdActor.CloseAll());

        var (heap, native) = ((during.Heap - before.Heap) / (2.0 * count), (during.Native - before.Native) / (2.0 * count));
        var cost = new Cost(opening.Wall + closing.Wall, opening.Cpu + closing.Cpu);
        checks.That(
            during.Sockets - before.Sockets >= 2 * count && during.Buffers == 0,
            $"{count} held ({label}): {cost}; each end {heap / 1024:0.0} KiB of heap and {native / 1024:0.0} KiB native; "
            + $"{during.Sockets} sockets, {during.Buffers} pooled buffers out.");
        return new Held(count, cost, heap + native);
    }

    private async Task<Resources> SettleAsync()
    {
        await Task.Delay(TimerWheelTurn);
        return Resources.Of(system);
    }

    private void CheckLinear(Held few, Held many)
    {
        var scale = (double)many.Count / few.Count;
        var (cpu, wall) = (many.Cost.Cpu / few.Cost.Cpu / scale, many.Cost.Wall / few.Cost.Wall / scale);
        var memory = many.BytesPerEnd / few.BytesPerEnd;
        checks.That(cpu <= TimeGrowth, $"CPU time for each connection grows {cpu:0.00} times (at most {TimeGrowth}).");
        checks.That(wall <= TimeGrowth, $"Wall time for each connection grows {wall:0.00} times (at most {TimeGrowth}).");
        checks.That(memory <= MemoryGrowth, $"Memory for each connection grows {memory:0.00} times (at most {MemoryGrowth}).");
    }

    private void CheckBack(Resources start, Resources end)
    {
        Console.WriteLine($"     at the end: {end}");
        checks.That(end.Heap - start.Heap <= MemorySlack, $"The heap is within {MemorySlack >> 20} MiB of its start.");
        checks.That(end.Native - start.Native <= MemorySlack, $"Native memory is within {MemorySlack >> 20} MiB of its start.");
        checks.That(end.Sockets <= start.Sockets, "Sockets are back at their start.");
        checks.That(end.Actors == start.Actors, "Actors are back at their start.");
        checks.That(end.Buffers == start.Buffers, "Pooled buffers are back at their start.");
    }

    private sealed record Held(int Count, Cost Cost, double BytesPerEnd);

    private sealed record Cost(TimeSpan Wall, TimeSpan Cpu)
    {
        public override string ToString() => $"{Wall.TotalSeconds:0.00} s wall, {Cpu.TotalSeconds:0.00} s CPU";
    }
}
