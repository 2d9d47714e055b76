using System.Diagnostics;
using AltsActors.TestSupport;

namespace AltsActors.Benchmarks;

/// <summary>One-way throughput of a stream on loopback, one write at a time.</summary>
internal static class StreamSuite
{
    public static async Task RunAsync(Plan plan, Report report)
    {
        using var pairs = new SecurePairs();
        report.Table("Streams, MB/s one way", "Write", "AltsStream", "SslStream", "Ratio");
        foreach (var size in Plan.Sizes)
        {
            var rates = await plan.MediansAsync(
                async () => await MeasureAsync(await pairs.AltsAsync(), size, plan.Duration),
                async () => await MeasureAsync(await pairs.TlsAsync(), size, plan.Duration));
            var target = size == Plan.Sizes[^1] ? 1.2 : 1;
            report.Row([Plan.NameOf(size), .. rates.Select(Report.Number), report.AtLeast(rates[0] / rates[1], target)]);
        }
    }

    private static async Task<double> MeasureAsync((Stream Client, Stream Server) pair, int size, TimeSpan duration)
    {
        await using var client = pair.Client;
        await using var server = pair.Server;
        var started = Stopwatch.GetTimestamp();
        var reading = Task.Run(async () =>
        {
            // The last byte sent is the only one that is not zero.
            var (buffer, total) = (new byte[128 * 1024], 0L);
            while (await server.ReadAsync(buffer) is var count and > 0)
            {
                total += count;
                if (buffer[count - 1] != 0)
                    break;
            }

            return total;
        });

        var (data, sent) = (new byte[size], 1L);
        for (; Stopwatch.GetElapsedTime(started) < duration; sent += size)
            await client.WriteAsync(data);
        await client.WriteAsync(new byte[] { 1 });
        return await reading.WaitAsync(Loopback.Patience) == sent
            ? sent / Stopwatch.GetElapsedTime(started).TotalSeconds / 1e6
            : throw new InvalidOperationException("Bytes were lost.");
    }
}
