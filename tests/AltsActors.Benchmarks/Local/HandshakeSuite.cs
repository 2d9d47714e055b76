using System.Diagnostics;

namespace AltsActors.Benchmarks;

/// <summary>Full mutual handshakes, one after another, each on a new socket and followed by one byte.</summary>
internal static class HandshakeSuite
{
    public static async Task RunAsync(Plan plan, Report report)
    {
        using var pairs = new SecurePairs();

        // Managed X25519 is several times slower until the JIT has tiered it up.
        await MeasureAsync(pairs.AltsAsync, TimeSpan.FromSeconds(2));
        await MeasureAsync(pairs.TlsAsync, TimeSpan.FromSeconds(2));
        var rates = await plan.MediansAsync(
            () => MeasureAsync(pairs.AltsAsync, plan.Duration), () => MeasureAsync(pairs.TlsAsync, plan.Duration));
        report.Table("Handshakes", "", "AltsStream", "SslStream, TLS 1.3", "Ratio");
        report.Row(["Per second", .. rates.Select(Report.Number), report.AtLeast(rates[0] / rates[1], 1)]);
    }

    private static async Task<double> MeasureAsync(Func<Task<(Stream Client, Stream Server)>> connect, TimeSpan duration)
    {
        var (started, count, one) = (Stopwatch.GetTimestamp(), 0, new byte[1]);
        for (; Stopwatch.GetElapsedTime(started) < duration; count++)
        {
            var pair = await connect();
            await using var client = pair.Client;
            await using var server = pair.Server;
            await server.WriteAsync(one);
            await client.ReadExactlyAsync(one);
        }

        return count / Stopwatch.GetElapsedTime(started).TotalSeconds;
    }
}
