using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json;
using Akka.Actor;

namespace AltsActors.TestNode;

/// <summary>Starts this program, or another that answers like it, and drives it. Disposing kills it.</summary>
public sealed class NodeProcess : IDisposable
{
    /// <summary>It only turns a hang into a failure.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private readonly ConcurrentQueue<string> _log = new();
    private readonly Process _process;

    private NodeProcess(string program, string? folder, string[] launcher)
    {
        var host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        string[] command = [.. launcher, host, program];
        _process = Process.Start(new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;

        // A thread of its own, since reading a pipe can block a pool thread.
        new Thread(() =>
        {
            using var errors = _process.StandardError;
            while (errors.ReadLine() is { } line)
                _log.Enqueue(line);
        })
        { IsBackground = true }.Start();
    }

    public Address Address { get; private set; } = null!;

    public int Port => Address.Port!.Value;

    public string Log => string.Join('\n', _log);

    /// <exception cref="InvalidOperationException">The start failed. The message is what ActorSystem.Create threw.</exception>
    public static async Task<NodeProcess> StartAsync(
        string hocon, string? program = null, string? folder = null, string[]? launcher = null)
    {
        var node = new NodeProcess(program ?? typeof(NodeProcess).Assembly.Location, folder, launcher ?? []);
        try
        {
            node.Address = Address.Parse(await node.RunAsync(JsonSerializer.Serialize(hocon)));
            return node;
        }
        catch
        {
            node.Dispose();
            throw;
        }
    }

    /// <summary>Sends one of the commands of <see cref="Program"/>, and returns the answer.</summary>
    public async Task<string> RunAsync(string command)
    {
        await _process.StandardInput.WriteLineAsync(command);
        var line = await _process.StandardOutput.ReadLineAsync().WaitAsync(Patience);
        return line?.Split(' ', 2) switch
        {
            ["ok", var answer] => answer,
            [_, var error] => throw new InvalidOperationException(error),
            _ => throw new IOException($"The node ended.\n{Log}"),
        };
    }

    public Task JoinAsync(IEnumerable<NodeProcess> seeds) =>
        RunAsync($"join {string.Join(' ', seeds.Select(seed => seed.Address))}");

    public async Task<NodeStatus> StatusAsync() => JsonSerializer.Deserialize<NodeStatus>(await RunAsync("status"))!;

    public async Task<NodeStatus> WaitForAsync(Func<NodeStatus, bool> condition)
    {
        var waited = Stopwatch.StartNew();
        for (; ; await Task.Delay(100))
        {
            var status = await StatusAsync();
            if (condition(status))
                return status;
            if (waited.Elapsed > Patience)
            {
                throw new TimeoutException(
                    $"{Address} stayed at {JsonSerializer.Serialize(status)}\n{string.Join('\n', _log.TakeLast(60))}");
            }
        }
    }

    /// <summary>Waits for this many more messages from each of the other nodes.</summary>
    public async Task<NodeStatus> WaitForTrafficAsync(IEnumerable<NodeProcess> from, int count = 10)
    {
        var before = await StatusAsync();
        return await WaitForAsync(status => from.Where(other => other != this).All(
            other => Math.Abs(status.FlowFrom(other.Address).Received - before.FlowFrom(other.Address).Received) >= count));
    }

    /// <summary>Runs CoordinatedShutdown, and returns the exit code once the process has ended by itself.</summary>
    public async Task<int> ShutDownAsync()
    {
        _process.StandardInput.Close();
        await _process.WaitForExitAsync().WaitAsync(Patience);
        return _process.ExitCode;
    }

    public void Kill()
    {
        _process.Kill();
        _process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
    }
}
