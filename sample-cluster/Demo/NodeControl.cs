using System.Collections.Concurrent;
using System.Text.Json;
using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Akka.Event;
using Akka.Hosting;
using AltsActors;
using AltsActors.Protocols;
using AltsActors.Remote;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;

namespace SampleCluster.Demo;

internal sealed record Peer(string Address, string Name, bool IsAuthenticated, string RecordProtocol, bool IsDirect);

internal sealed record Refusal(CloseCode Code, string Detail, bool ReportedByPeer);

internal sealed record NodeStatus(
    string Address, string[] Members, bool AllUp, bool IsHealthy, Peer[] Peers, Refusal[] Refusals, string[] RefusedPaths);

/// <summary>Runs inside a node, and answers the story's commands: one line in, one line of JSON out.</summary>
internal sealed class NodeControl(IServiceProvider services)
{
    public const string Verb = "controlled-node";

    /// <summary>Tells a reply from a log line.</summary>
    public const string ReplyMark = "reply> ";

    private const int MostRefusalsKept = 10;
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(1);

    private readonly ActorSystem _system = services.GetRequiredService<ActorSystem>();
    private readonly IActorRef _counters = services.GetRequiredService<ActorRegistry>().Get<Counter>();
    private readonly ConcurrentQueue<Refusal> _refusals = new();
    private readonly ConcurrentQueue<string> _refusedPaths = new();

    /// <summary>Returns when standard input ends, so that a node does not outlive a story that was killed.</summary>
    public static async Task ServeAsync(HostApplicationBuilder builder)
    {
        using var host = builder.Build();
        await host.StartAsync();
        var control = new NodeControl(host.Services);
        control.RecordRefusals();

        // Commands run beside the reading, so that one that waits cannot hide the end of the input.
        while (Console.ReadLine() is { } line)
            _ = Task.Run(() => control.ReplyAsync(line));
    }

    private void RecordRefusals()
    {
        var recorder = _system.ActorOf(Props.Create(() => new RefusalRecorder(this)));
        _system.EventStream.Subscribe<HandshakeFailed>(recorder);
        _system.EventStream.Subscribe<MessageRefused>(recorder);
    }

    private async Task ReplyAsync(string line)
    {
        try
        {
            object reply = line.Split(' ') switch
            {
                ["status"] => await StatusAsync(),
                ["join", var seed] => Join(seed),
                ["regions"] => (await AskUntilAnsweredAsync<CurrentRegions>(GetCurrentRegions.Instance)).Regions.Count,
                ["count", .. var ids] => await Task.WhenAll(ids.Select(CountAsync)),
                _ => throw new InvalidOperationException($"Unknown command: {line}"),
            };
            Console.WriteLine(ReplyMark + JsonSerializer.Serialize(reply));
        }
        catch (Exception error)
        {
            Console.WriteLine(error);
            Environment.Exit(1);
        }
    }

    private async Task<NodeStatus> StatusAsync()
    {
        var cluster = Cluster.Get(_system);
        var members = cluster.State.Members;
        var health = await services.GetRequiredService<HealthCheckService>()
            .CheckHealthAsync(check => check.Tags.Contains("alts"));
        var peers = AltsRemoting.Get(_system).Peers.Select(known => new Peer(
            known.Address.ToString(), known.Peer.Name, known.Peer.IsAuthenticated, known.Peer.RecordProtocol, known.IsDirect));
        return new NodeStatus(
            cluster.SelfAddress.ToString(),
            [.. members.Select(member => member.Address.ToString())],
            members.All(member => member.Status == MemberStatus.Up),
            health is { Entries.Count: > 0, Status: HealthStatus.Healthy },
            [.. peers.Distinct().OrderBy(peer => peer.Name)],
            [.. _refusals],
            [.. _refusedPaths]);
    }

    // The story's ports are only known once they are bound. A real node has Cluster:SeedNodes instead.
    private bool Join(string seed)
    {
        Cluster.Get(_system).JoinSeedNodes([Address.Parse(seed)]);
        return true;
    }

    // A message to a shard that is moving can be lost. Adding zero is safe to repeat; adding one is not.
    private async Task<Total> CountAsync(string id)
    {
        await AskUntilAnsweredAsync<Total>(new Add(id, 0));
        return await _counters.Ask<Total>(new Add(id, 1), Story.Patience);
    }

    // The story's deadline ends this wait, by ending the process.
    private async Task<T> AskUntilAnsweredAsync<T>(object message)
    {
        while (true)
        {
            try
            {
                return await _counters.Ask<T>(message, RetryInterval);
            }
            catch (AskTimeoutException)
            {
                Console.WriteLine($"No answer yet to {message}.");
            }
        }
    }

    private sealed class RefusalRecorder : ReceiveActor
    {
        public RefusalRecorder(NodeControl control)
        {
            Receive<MessageRefused>(refused => Keep(control._refusedPaths, refused.Path));
            Receive<HandshakeFailed>(failed =>
                Keep(control._refusals, new Refusal(failed.Reason.Code, failed.Reason.Detail, failed.Reason.ReportedByPeer)));
        }

        private static void Keep<T>(ConcurrentQueue<T> latest, T refusal)
        {
            latest.Enqueue(refusal);
            if (latest.Count > MostRefusalsKept)
                latest.TryDequeue(out _);
        }
    }
}
