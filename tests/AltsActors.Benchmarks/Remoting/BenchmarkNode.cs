using System.Diagnostics;
using System.Globalization;
using AltsActors.TestSupport;

namespace AltsActors.Benchmarks;

/// <summary>One actor system on one transport, driven over standard input and output.</summary>
internal abstract class BenchmarkNode
{
    protected const int EchoCount = 8;

    protected abstract string Address { get; }

    public static async Task<int> RunAsync(Contender contender, string folder, NodeRole role)
    {
        // Akka logs to the console, which here carries the answers.
        var answers = Console.Out;
        Console.SetOut(Console.Error);

        BenchmarkNode node = contender == Contender.Proto
            ? await ProtoNode.StartAsync()
            : new AkkaNode(AkkaSetups.For(contender, folder, role));
        while (Console.ReadLine() is { } line)
            await answers.WriteLineAsync(await node.AnswerAsync(line.Split(' ')));
        return 0;
    }

    /// <summary>Finds the echoes, spread over these nodes.</summary>
    protected abstract Task TargetAsync(string[] addresses);

    /// <summary>Starts to ping one of the echoes, in a style that the node knows.</summary>
    protected abstract void Start(string style, int echo, Pings pings);

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);

    private static TimeSpan Duration(string seconds) => TimeSpan.FromSeconds(double.Parse(seconds, CultureInfo.InvariantCulture));

    private async Task<string> AnswerAsync(string[] words)
    {
        if (words is ["target", .. var addresses])
            await TargetAsync(addresses);

        return words switch
        {
            ["address"] => Address,
            [not "target" and var style, var size, var pairs, var inFlight, var seconds] =>
                await ThroughputAsync(style, Number(pairs), Number(size), Number(inFlight), Duration(seconds)),
            ["latency", var seconds] => await LatencyAsync(Duration(seconds)),
            ["usage"] =>
                $"{Environment.CpuUsage.TotalTime.TotalMilliseconds} {Process.GetCurrentProcess().PeakWorkingSet64 / 1e6} "
                + $"{GC.GetTotalAllocatedBytes()}",
            ["heap"] => $"{GC.GetTotalMemory(forceFullCollection: true) / 1e6}",
            _ => "done",
        };
    }

    /// <summary>Messages a second, and messages, counting both directions.</summary>
    private async Task<string> ThroughputAsync(string style, int pairs, int size, int inFlight, TimeSpan duration)
    {
        var started = Stopwatch.GetTimestamp();
        var counts = await Task.WhenAll(
            Enumerable.Range(0, pairs).Select(pair => PingAsync(style, pair, new Pings(size, inFlight, duration), duration)));
        return $"{2 * counts.Sum() / Stopwatch.GetElapsedTime(started).TotalSeconds} {2 * counts.Sum()}";
    }

    private async Task<string> LatencyAsync(TimeSpan duration)
    {
        List<double> trips = [];
        await PingAsync("tell", 0, new Pings(Plan.Sizes[0], inFlight: 1, duration, trips), duration);
        trips.Sort();

        // A stall is one trip among thousands here, but every message sent meanwhile would wait. So weigh trips by their time.
        var (passed, most) = (0.0, trips.Sum() * 0.99);
        return $"{trips[trips.Count / 2]} {trips[trips.Count * 99 / 100]} {trips.First(trip => (passed += trip) >= most)}";
    }

    private Task<long> PingAsync(string style, int pair, Pings pings, TimeSpan duration)
    {
        Start(style, pair % EchoCount, pings);
        return pings.Done.WaitAsync(duration + Loopback.Patience);
    }
}
