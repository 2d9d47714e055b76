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

    /// <summary>Requires the peer to end with this code, and returns the rest of its output.</summary>
    public async Task<(string[] Lines, string Errors)> FinishAsync(int exitCode = 0)
    {
        var output = await _process.StandardOutput.ReadToEndAsync().WaitAsync(Patience);
        await _process.WaitForExitAsync().WaitAsync(Patience);
        Assert.True(_process.ExitCode == exitCode, $"The peer ended with code {_process.ExitCode}: {output}{await _errors}");
        return (output.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries), await _errors);
    }

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
        _process.Dispose();
    }
}
