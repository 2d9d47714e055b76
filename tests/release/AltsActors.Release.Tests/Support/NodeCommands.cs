using System.Diagnostics;
using System.Text.Json;
using AltsActors.Release.Node;

namespace AltsActors.Release.Tests;

/// <summary>What a node of <see cref="MixedLab"/> does besides the commands of <see cref="NodeProcess"/>.</summary>
internal static class NodeCommands
{
    /// <summary>Requires an answer from the other node.</summary>
    public static async Task ReachAsync(this NodeProcess node, NodeProcess other) =>
        Assert.Equal(other.Address.ToString(), await node.RunAsync($"ask {other.Address}"));

    /// <summary>Sends one message, and waits for nothing.</summary>
    public static Task DialAsync(this NodeProcess node, NodeProcess other) => node.RunAsync($"dial {other.Address}");

    public static async Task<NodeEvent[]> EventsAsync(this NodeProcess node) =>
        JsonSerializer.Deserialize<NodeEvent[]>(await node.RunAsync("events"))!;

    /// <summary>Waits for the first event of a type that meets the condition.</summary>
    public static Task<NodeEvent> EventAsync<TEvent>(this NodeProcess node, Func<NodeEvent, bool>? condition = null)
        where TEvent : ConnectionEvent => node.PollAsync(
            typeof(TEvent).Name,
            async () => (await node.EventsAsync()).FirstOrDefault(
                one => one.Kind == typeof(TEvent).Name && condition?.Invoke(one) != false));

    /// <summary>Waits for a line of the log that has all of the parts.</summary>
    public static Task<string> LoggedAsync(this NodeProcess node, params string[] parts) => node.PollAsync(
        string.Join(" ... ", parts),
        () => Task.FromResult(node.Log.Split('\n').FirstOrDefault(line => parts.All(line.Contains))));

    private static async Task<T> PollAsync<T>(this NodeProcess node, string wanted, Func<Task<T?>> find)
    {
        for (var waited = Stopwatch.StartNew(); waited.Elapsed < NodeProcess.Patience; await Task.Delay(100))
        {
            if (await find() is { } found)
                return found;
        }

        throw new TimeoutException($"{node.Address} never showed {wanted}.\n{node.Log}");
    }
}
