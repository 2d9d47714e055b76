using AltsActors.TestSupport;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;

namespace AltsActors.Benchmarks;

/// <summary>Runs the BenchmarkDotNet classes, and reports each case beside its bare cipher.</summary>
internal static class CipherSuite
{
    public static Task RunAsync(Plan plan, Report report)
    {
        var job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithEvaluateOverhead(false)
            .WithIterationTime(TimeInterval.FromMilliseconds(50)).WithWarmupCount(1).WithIterationCount(4);
        var config = ManualConfig.CreateEmpty().AddJob(job).AddLogger(NullLogger.Instance)
            .WithArtifactsPath(report.PathOf("benchmarkdotnet"));

        // BenchmarkDotNet finishes one case before the next, so many short runs do the interleaving.
        var runs = Enumerable.Range(0, plan.Rounds)
            .SelectMany(_ => BenchmarkRunner.Run([typeof(RecordBenchmarks), typeof(CtrBenchmarks)], config))
            .SelectMany(summary => summary.Reports)
            .ToLookup(run => (run.BenchmarkCase.Descriptor.WorkloadMethod.Name, SizeOf(run.BenchmarkCase)));

        void Compare(string title, string ours, string bare, int size, double? target)
        {
            double Rate(string method) =>
                size * 1000 / Plan.Median(runs[(method, size)].Select(run => run.ResultStatistics!.Median));
            var (ratio, allocated) = (Rate(ours) / Rate(bare), AllocatedBy(runs[(ours, size)].First().BenchmarkCase));
            report.Row(
                $"{title}, {Plan.NameOf(size)}",
                Report.Number(Rate(ours)),
                Report.Number(Rate(bare)),
                target is { } least ? report.AtLeast(ratio, least) : $"{ratio:0.00}x",
                report.Judge(allocated == 0, $"{allocated}"));
        }

        report.Table("Ciphers, MB/s", "", "AltsActors", "Bare AesGcm or AES-ECB", "Ratio", "Bytes allocated");
        foreach (var size in runs.Select(group => group.Key.Item2).Distinct().Order())
        {
            double? target = size >= 16 * 1024 ? 0.9 : null;
            Compare("Seal", "Seal", "BareSeal", size, target);
            Compare("Seal and open", "SealAndOpen", "BareSealAndOpen", size, target);
        }

        Compare("MTProto's CTR", "Ctr", "Ecb", CtrBenchmarks.Size, 0.5);
        return Task.CompletedTask;
    }

    private static int SizeOf(BenchmarkCase benchmark) => benchmark.Parameters["Size"] as int? ?? CtrBenchmarks.Size;

    /// <summary>Counted on this thread: in process, BenchmarkDotNet's figure includes what its own threads allocate.</summary>
    private static long AllocatedBy(BenchmarkCase benchmark)
    {
        using var instance = (IDisposable)Activator.CreateInstance(benchmark.Descriptor.Type)!;
        if (instance is RecordBenchmarks records)
        {
            records.Size = SizeOf(benchmark);
            records.Setup();
        }

        return Allocations.Of(benchmark.Descriptor.WorkloadMethod.CreateDelegate<Action>(instance));
    }
}
