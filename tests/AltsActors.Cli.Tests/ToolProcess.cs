using System.Diagnostics;
using System.Text;
using System.Text.Json;
using AltsActors.TestSupport;

namespace AltsActors.Cli.Tests;

internal sealed record ToolResult(int ExitCode, byte[] Bytes, string Status)
{
    public string Output => Encoding.UTF8.GetString(Bytes);

    public JsonElement Json => JsonElement.Parse(Bytes);

    /// <summary>Asserts the exit code, and what standard error says.</summary>
    public ToolResult Ends(int exitCode, params string[] says)
    {
        Assert.True(exitCode == ExitCode, $"The exit code is {ExitCode}, not {exitCode}: {Status}");
        Assert.All(says, part => Assert.Contains(part, Status, StringComparison.Ordinal));
        return this;
    }
}

/// <summary>The built tool as a real process, with a scratch folder as its home and working directory.</summary>
internal sealed class ToolProcess : IDisposable
{
    // Several processes start within one wait, on machines that may be busy.
    private static readonly TimeSpan Patience = Loopback.Patience * 4;

    private readonly Process _process;

    /// <param name="folder">The working directory.</param>
    /// <param name="arguments">Separated by spaces. Leading words of the form NAME=value set variables.</param>
    /// <param name="program">Another build of the tool.</param>
    public ToolProcess(TempFolder folder, string arguments, string? program = null)
    {
        var words = arguments.Split(' ');
        var variables = words.TakeWhile(word => word.Contains('=')).Select(word => word.Split('=')).ToList();
        var start = new ProcessStartInfo(
            Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
            [program ?? Path.Combine(AppContext.BaseDirectory, "AltsActors.Cli.dll"), .. words.Skip(variables.Count)])
        {
            WorkingDirectory = folder.Root,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["HOME"] = folder.Root, ["ALTS_PASSWORD"] = null, ["ALTS_CA_PASSWORD"] = null },
        };
        variables.ForEach(pair => start.Environment[pair[0]] = pair[1]);
        _process = Process.Start(start)!;
    }

    public Stream Input => _process.StandardInput.BaseStream;

    public Stream Output => _process.StandardOutput.BaseStream;

    public static async Task<ToolResult> RunAsync(TempFolder folder, string arguments, byte[]? input = null)
    {
        using var tool = new ToolProcess(folder, arguments);
        return await tool.FinishAsync(input);
    }

    /// <summary>Waits for a status line, and gives what follows its start.</summary>
    public async Task<string> ReadStatusAsync(string start)
    {
        var before = "";
        while (await _process.StandardError.ReadLineAsync().WaitAsync(Patience) is { } line)
        {
            if (line.StartsWith(start, StringComparison.Ordinal))
                return line[start.Length..];
            before += line + "\n";
        }

        throw new InvalidOperationException($"The tool ended without saying \"{start}\": {before}");
    }

    /// <summary>Sends the rest of the input, and waits for the end.</summary>
    public async Task<ToolResult> FinishAsync(byte[]? input = null, bool closeInput = true)
    {
        using var output = new MemoryStream();
        var (copying, status) = (Output.CopyToAsync(output), _process.StandardError.ReadToEndAsync());
        if (input is not null)
            await Input.WriteAsync(input).AsTask().WaitAsync(Patience);
        if (closeInput)
            Input.Close();
        await Task.WhenAll(copying, status, _process.WaitForExitAsync()).WaitAsync(Patience);
        return new ToolResult(_process.ExitCode, output.ToArray(), await status);
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }
}
