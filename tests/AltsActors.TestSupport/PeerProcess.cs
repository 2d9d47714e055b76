using System.Diagnostics;
using Xunit;

namespace AltsActors.TestSupport;

/// <summary>An outside peer that reports in lines on standard output. It ends with the test.</summary>
public sealed class PeerProcess : IDisposable
{
    private static readonly TimeSpan Patience = 4 * Loopback.Patience;

    private readonly Process _process;
    private readonly Task<string> _errors;

    public PeerProcess(string program, params string[] arguments)
    {
        _process = Process.Start(new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
        _errors = _process.StandardError.ReadToEndAsync();
    }

    /// <summary>Requires the next line to begin with this word, and returns the rest of it.</summary>
    public async Task<string> ExpectAsync(string word)
    {
        var line = await _process.StandardOutput.ReadLineAsync().WaitAsync(Patience);
        if (line is null)
            Assert.Fail($"The peer ended before it said \"{word}\": {await _errors}");
        Assert.StartsWith(word + " ", line, StringComparison.Ordinal);
        return line[(word.Length + 1)..];
    }

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
        _process.Dispose();
    }
}
