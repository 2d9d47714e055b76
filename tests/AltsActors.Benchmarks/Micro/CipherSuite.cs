using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;

namespace AltsActors.Benchmarks;

/// <summary>Runs the BenchmarkDotNet classes, and reports each case beside its bare cipher.</summary>
internal static class CipherSuite
{
    public static Task RunAsync(Plan plan, Report report)
    {
        var job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance)
            .WithIterationTime(TimeInterval.FromMilliseconds(100)).WithWarmupCount(5).WithIterationCount(3 * plan.Rounds);
        var config = ManualConfig.CreateEmpty().AddJob(job).AddDiagnoser(MemoryDiagnoser.Default).AddLogger(NullLogger.Instance)
            .WithArtifactsPath(report.PathOf("benchmarkdotnet"));

        void Compare(string title, BenchmarkReport ours, BenchmarkReport bare, int size, double? target)
        {
            var (time, bareTime) = (ours.ResultStatistics!.Median, bare.ResultStatistics!.Median);
            var allocated = ours.GcStats.GetBytesAllocatedPerOperation(ours.BenchmarkCase);
            report.Row(
                $"{title}, {Plan.NameOf(size)}",
                Report.Number(size / time * 1000),
                Report.Number(size / bareTime * 1000),
                target is { } least ? report.AtLeast(bareTime / time, least) : $"{bareTime / time:0.00}x",
                report.Judge(allocated == 0, $"{allocated}"));
        }

        report.Table("Ciphers, MB/s", "", "AltsActors", "Bare AesGcm or AES-ECB", "Ratio", "Bytes allocated");
        var records = BenchmarkRunner.Run<RecordBenchmarks>(config).Reports;
        foreach (var cases in records.GroupBy(one => (int)one.BenchmarkCase.Parameters["Size"]))
        {
            double? target = cases.Key >= 16 * 1024 ? 0.9 : null;
            Compare("Seal", Find(cases, "Seal"), Find(cases, "BareSeal"), cases.Key, target);
            Compare("Seal and open", Find(cases, "SealAndOpen"), Find(cases, "BareSealAndOpen"), cases.Key, target);
        }

        var ctr = BenchmarkRunner.Run<CtrBenchmarks>(config).Reports;
        Compare("MTProto's CTR", Find(ctr, "Ctr"), Find(ctr, "Ecb"), 64 * 1024, 0.5);
        return Task.CompletedTask;
    }

    private static BenchmarkReport Find(IEnumerable<BenchmarkReport> cases, string method) =>
        cases.Single(one => one.BenchmarkCase.Descriptor.WorkloadMethod.Name == method);
}
