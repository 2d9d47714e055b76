using System.Diagnostics;
using System.Globalization;

namespace AltsActors.Benchmarks;

/// <summary>A <see cref="BenchmarkNode"/> in a child process: one line in, one line out.</summary>
internal sealed class NodeProcess(Contender contender, string folder) : IDisposable
{
    public const string Verb = "node";

    private readonly Process _process = Process.Start(
        new ProcessStartInfo("dotnet", [typeof(NodeProcess).Assembly.Location, Verb, contender.ToString(), folder])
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

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }
}
