using System.Runtime.InteropServices;

namespace AltsActors.Benchmarks;

/// <summary>Markdown tables, written to the console and to results.md as they come.</summary>
internal sealed class Report
{
    private readonly string _folder;

    public Report(string folder, Plan plan)
    {
        _folder = Directory.CreateDirectory(folder).FullName;
        File.Delete(PathOf("results.md"));
        var processor = File.Exists("/proc/cpuinfo")
            ? File.ReadLines("/proc/cpuinfo")
                .FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))?.Split(": ")[1]
            : null;
        Line($"{processor ?? RuntimeInformation.ProcessArchitecture.ToString()}, {Environment.ProcessorCount} cores, "
            + $"{RuntimeInformation.OSDescription}, {RuntimeInformation.FrameworkDescription}. "
            + $"Medians of {plan.Rounds} interleaved rounds of {plan.Duration.TotalSeconds} s.");
    }

    public bool AllMet { get; private set; } = true;

    public static string Number(double value) => value.ToString(value >= 100 ? "N0" : value >= 10 ? "N1" : "N2", null);

    public string PathOf(string file) => Path.Combine(_folder, file);

    public void Table(string title, params string[] columns)
    {
        Line($"\n## {title}\n");
        Row(columns);
        Row([.. columns.Select((_, index) => index == 0 ? "---" : "---:")]);
    }

    public void Row(params IEnumerable<string> cells) => Line($"| {string.Join(" | ", cells)} |");

    public string AtLeast(double ratio, double target) => Judge(ratio >= target, $"{ratio:0.00}x (≥ {target})");

    public string AtMost(double ratio, double target) => Judge(ratio <= target, $"{ratio:0.00}x (≤ {target})");

    public string Judge(bool met, string text)
    {
        AllMet &= met;
        return met ? text : $"**{text} missed**";
    }

    private void Line(string text)
    {
        Console.WriteLine(text);
        File.AppendAllLines(PathOf("results.md"), [text]);
    }
}
