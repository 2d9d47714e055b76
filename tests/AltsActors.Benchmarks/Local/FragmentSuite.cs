using System.Diagnostics;
using System.Security.Cryptography;
using AltsActors.Protocols;

namespace AltsActors.Benchmarks;

/// <summary>The cost of gathering and opening one frame that arrives a byte at a time, as the frame parser does it.</summary>
internal static class FragmentSuite
{
    private static readonly int[] FrameSizes = [16 * 1024, 128 * 1024, 1 << 20];

    public static async Task RunAsync(Plan plan, Report report)
    {
        var costs = await plan.MediansAsync(
            [.. FrameSizes.Select(size => (Func<Task<double>>)(() => Task.FromResult(Measure(size))))]);
        report.Table("A frame in one-byte fragments", ["", .. FrameSizes.Select(Plan.NameOf), "Largest to smallest"]);
        report.Row(["ns per byte", .. costs.Select(Report.Number), report.AtMost(costs[^1] / costs[0], 1.5)]);
    }

    private static double Measure(int frameSize)
    {
        const int totalBytes = 16 << 20;
        var key = RandomNumberGenerator.GetBytes(RecordProtocol.Aes128GcmRekey.KeyLength);
        using var writer =
            RecordProtocol.Aes128GcmRekey.CreateSession(Side.Client, key, new PeerContext(), maxFrameSize: frameSize);
        using var reader = RecordProtocol.Aes128GcmRekey.CreateSession(Side.Server, key, new PeerContext());
        using var frames = new FrameAssembler(reader.Opener.Measure, new BufferPool());
        var (payload, wire) = (new byte[writer.Sealer.MaxPayloadLength], new byte[frameSize + writer.Sealer.MaxOverhead]);
        var (started, opened) = (Stopwatch.GetTimestamp(), 0);
        for (var sent = 0; sent < totalBytes; sent += frameSize)
        {
            var length = writer.Sealer.Seal(payload, null, wire);
            for (var i = 0; i < length; i++)
            {
                ReadOnlySpan<byte> fragment = wire.AsSpan(i, 1);
                while (frames.TryTake(ref fragment, out var frame))
                    opened += ReceivedRecord.Open(reader.Opener, frame).Data.Length;
            }
        }

        return opened == totalBytes / frameSize * payload.Length
            ? Stopwatch.GetElapsedTime(started).TotalNanoseconds / totalBytes
            : throw new InvalidOperationException("Bytes were lost.");
    }
}
