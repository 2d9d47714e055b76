using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json;
using System.Threading.Channels;

namespace SampleCluster.Demo;

/// <summary>The story's handle on one node process. The other end is <see cref="NodeControl"/>.</summary>
internal sealed class NodeProcess : IDisposable
{
    private const int LogLinesKept = 30;
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(100);

    private static readonly string[] Timings =
    [
        // Akka's 20 seconds before it removes a dead node suit production, and would make a slow story.
        "--akka:cluster:split-brain-resolver:stable-after=4s",

        // Four runtimes start at once, perhaps on a small and busy machine.
        "--akka:remote:startup-timeout=60s",
    ];

    private readonly Channel<string> _replies = Channel.CreateBounded<string>(1);
    private readonly ConcurrentQueue<string> _log = new();
    private readonly CancellationToken _interrupted;
    private readonly Process _process;

    public NodeProcess(string name, string folder, CancellationToken interrupted)
    {
        (Name, _interrupted) = (name, interrupted);
        _process = Process.Start(StartInfo(folder))!;
        _process.ErrorDataReceived += (_, line) => Log(line.Data ?? "");
        _process.OutputDataReceived += (_, line) => OnOutput(line.Data);
        _process.BeginErrorReadLine();
        _process.BeginOutputReadLine();
    }

    public string Name { get; }

    public int Id => _process.Id;

    /// <summary>Known after the first status.</summary>
    public string Address { get; private set; } = "";

    public string RecentLog => string.Join(Environment.NewLine, _log);

    public async Task<T> AskAsync<T>(string command)
    {
        try
        {
            await _process.StandardInput.WriteLineAsync(command);
            var reply = await _replies.Reader.ReadAsync(_interrupted).AsTask().WaitAsync(Story.Patience);
            return JsonSerializer.Deserialize<T>(reply)!;
        }
        catch (Exception error) when (error is IOException or ChannelClosedException or TimeoutException)
        {
            var what = error is TimeoutException ? "did not answer" : "exited before it answered";
            throw new StoryException($"{Name} {what} `{command}`.");
        }
    }

    public async Task<T> WaitAsync<T>(string command, string what, Func<T, bool> holds)
    {
        var clock = Stopwatch.StartNew();
        while (true)
        {
            var reply = await AskAsync<T>(command);
            if (holds(reply))
                return reply;
            if (clock.Elapsed > Story.Patience)
                throw new StoryException($"{Name} waited in vain for {what}. It last said {JsonSerializer.Serialize(reply)}");
            await Task.Delay(PollInterval, _interrupted);
        }
    }

    public async Task<NodeStatus> WaitAsync(string what, Func<NodeStatus, bool> holds)
    {
        var status = await WaitAsync("status", what, holds);
        Address = status.Address;
        return status;
    }

    public void Kill()
    {
        _process.Kill();
        if (!_process.WaitForExit(Story.Patience))
            throw new StoryException($"{Name}, process {Id}, did not end when it was killed.");
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
    }

    private static ProcessStartInfo StartInfo(string folder)
    {
        // This program again, whether it was started by its own launcher or by `dotnet SampleCluster.dll`.
        var launcher = Environment.ProcessPath!;
        string[] assembly = Path.GetFileNameWithoutExtension(launcher) == "dotnet" ? [typeof(Node).Assembly.Location] : [];

        return new ProcessStartInfo(launcher, [.. assembly, NodeControl.Verb, .. Timings])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,

            // A killed runtime would leave its diagnostic sockets in the system's temporary folder.
            Environment = { ["DOTNET_EnableDiagnostics"] = "0" },
        };
    }

    private void OnOutput(string? line)
    {
        if (line is null)
            _replies.Writer.TryComplete();
        else if (line.IndexOf(NodeControl.ReplyMark, StringComparison.Ordinal) is >= 0 and var start)
            _replies.Writer.TryWrite(line[(start + NodeControl.ReplyMark.Length)..]);
        else
            Log(line);
    }

    private void Log(string line)
    {
        _log.Enqueue(line);
        if (_log.Count > LogLinesKept)
            _log.TryDequeue(out _);
    }
}
