using System.Diagnostics;
using System.Globalization;

namespace AltsActors.Benchmarks;

/// <summary>A <see cref="BenchmarkNode"/> in a child process: one line in, one line out.</summary>
internal sealed class NodeProcess(Contender contender, string folder, NodeRole role) : IDisposable
{
    public const string Verb = "node";

    private readonly Process _process = Process.Start(
        new ProcessStartInfo("dotnet", [typeof(NodeProcess).Assembly.Location, Verb, $"{contender}", folder, $"{role}"])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        })!;

    public async Task<string> AskAsync(string command)
    {
        await _process.StandardInput.WriteLineAsync(command);
        return await _process.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(2))
            ?? throw new InvalidOperationException($"The {contender} node died during: {command}");
    }

    public async Task<double[]> MeasureAsync(string command) =>
        [.. (await AskAsync(command)).Split(' ').Select(figure => double.Parse(figure, CultureInfo.InvariantCulture))];

    /// <summary>An idle actor system still spins for its scheduler, and six of them would take much of a small machine.</summary>
    public void Freeze(bool frozen)
    {
        if (!OperatingSystem.IsWindows())
            Process.Start("sh", ["-c", $"kill -{(frozen ? "STOP" : "CONT")} {_process.Id}"]).WaitForExit();
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }
}
