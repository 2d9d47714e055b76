using System.Diagnostics;
using System.Globalization;
using AltsActors.TestSupport;

namespace AltsActors.Benchmarks;

/// <summary>grpc-go's ALTS connection, with both ends in one process of its own.</summary>
internal sealed class GoPeer(string program)
{
    /// <summary>Null unless Debian's grpc-go is installed: a benchmark installs nothing.</summary>
    public static async Task<GoPeer?> FindAsync() =>
        Directory.Exists("/usr/share/gocode/src/google.golang.org/grpc") && File.Exists("/usr/bin/go")
        ? new GoPeer(await OutputOfAsync(Repository.PathOf("tests", "interop", "grpc", "build-go-peer")))
        : null;

    public async Task<double> MeasureAsync(int size, TimeSpan duration) =>
        double.Parse(
            await OutputOfAsync(program, "throughput", $"{size}", $"{duration.TotalSeconds}"), CultureInfo.InvariantCulture);

    private static async Task<string> OutputOfAsync(string file, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(file, arguments) { RedirectStandardOutput = true })!;
        var output = await process.StandardOutput.ReadToEndAsync();
        await process.WaitForExitAsync();
        return process.ExitCode == 0
            ? output.Trim()
            : throw new InvalidOperationException($"{file} exited with {process.ExitCode}.");
    }
}
