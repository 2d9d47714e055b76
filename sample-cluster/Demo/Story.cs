using System.Diagnostics;
using System.Runtime.InteropServices;
using AltsActors.Protocols;

namespace SampleCluster.Demo;

/// <summary>The demonstration. Each line is printed only after the nodes have reported what it says.</summary>
internal sealed class Story
{
    /// <summary>The deadline of each step. It only turns a hang into a failure.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(90);

    private static readonly string[] CounterIds = [.. Enumerable.Range(1, 30).Select(number => $"counter-{number}")];

    private readonly Dictionary<string, Total> _totals = [];
    private readonly NodeProcess[] _cluster;
    private readonly NodeProcess _outsider;
    private readonly AltsCredentials _billing;

    private Story(Stage stage)
    {
        using var authority = CertificateAuthority.Create("Sample authority");
        using var foreign = CertificateAuthority.Create("Foreign authority");
        string[] names = ["node-1", "node-2", "node-3"];
        _cluster = [.. names.Select(name => stage.Start(name, authority.Issue(name), authority))];
        _billing = new AltsCredentials(authority.Issue("billing"), new AltsTrust(authority.Certificate));

        // Its name is a member's, and it trusts the cluster. Only its issuer is wrong.
        _outsider = stage.Start("outsider", foreign.Issue("node-4"), foreign, authority);
    }

    public static async Task<int> RunAsync()
    {
        var clock = Stopwatch.StartNew();
        using var interrupted = new CancellationTokenSource();
        PosixSignalRegistration Catch(PosixSignal signal) => PosixSignalRegistration.Create(signal, context =>
        {
            context.Cancel = true;
            interrupted.Cancel();
        });
        using PosixSignalRegistration ctrlC = Catch(PosixSignal.SIGINT), quit = Catch(PosixSignal.SIGQUIT);
        using PosixSignalRegistration terminate = Catch(PosixSignal.SIGTERM), hangUp = Catch(PosixSignal.SIGHUP);

        using (var stage = new Stage(interrupted.Token))
        {
            try
            {
                await new Story(stage).TellAsync();
            }
            catch (Exception) when (interrupted.IsCancellationRequested)
            {
                Console.Error.WriteLine("Interrupted. Stopping the nodes and deleting their files.");
                return 130;
            }
            catch (Exception error)
            {
                foreach (var node in stage.Nodes)
                    Console.Error.WriteLine($"--- The end of {node.Name}'s log\n{node.RecentLog}");
                Console.Error.WriteLine($"FAILED: {(error is StoryException ? error.Message : error)}");
                return 1;
            }
        }

        Console.WriteLine($"7. Stopped the nodes and deleted their files. All of it took {clock.Elapsed.TotalSeconds:0} s.");
        return 0;
    }

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
            throw new StoryException(otherwise);
    }

    private static async Task WaitForMembersAsync(NodeProcess[] members)
    {
        var addresses = members.Select(node => node.Address).ToHashSet();
        foreach (var node in members)
            await node.WaitAsync($"a cluster of {members.Length}", status => status.AllUp && addresses.SetEquals(status.Members));
    }

    private async Task TellAsync()
    {
        await StartAsync();
        await FormClusterAsync();
        await ShardAsync();
        await RefuseOutsiderAsync();
        await ServeClientAsync();
        await KillNodeAsync();
    }

    private async Task StartAsync()
    {
        Console.WriteLine("1. Three processes start, each with a certificate from a throwaway authority.");
        foreach (var node in _cluster)
        {
            await node.WaitAsync("its health checks to pass", status => status.IsHealthy);
            Console.WriteLine($"   {node.Name}  {node.Address}  process {node.Id}");
        }
    }

    private async Task FormClusterAsync()
    {
        foreach (var node in _cluster)
            await node.AskAsync<bool>($"join {_cluster[0].Address}");
        await WaitForMembersAsync(_cluster);

        Console.WriteLine("2. They form a cluster, and each knows who the others are.");
        foreach (var node in _cluster)
        {
            var peers = await WaitForPeersAsync(node);
            var protocols = string.Join(", ", peers.Select(peer => peer.RecordProtocol).Distinct());
            var names = string.Join(" and ", peers.Select(peer => peer.Name));
            Require(peers.All(peer => peer.IsDirect), $"{node.Name} has a link without the direct path.");
            Console.WriteLine($"   {node.Name} authenticated {names}  ({protocols}, direct path)");
        }
    }

    private async Task ShardAsync()
    {
        await _cluster[0].WaitAsync<int>("regions", "a shard region on every node", regions => regions == _cluster.Length);
        foreach (var node in _cluster)
            await CountAsync(node, CounterIds);
        Require(_cluster.All(node => CountersOn(node).Length > 0), $"A node has no counter: {Placement(_cluster)}.");

        Console.WriteLine($"3. {CounterIds.Length} sharded counters spread out: {Placement(_cluster)}.");
        Console.WriteLine($"   Every node added 1 to every counter, and all of them read {_cluster.Length}.");
    }

    private async Task RefuseOutsiderAsync()
    {
        static bool IsUntrusted(Refusal refusal) => refusal.Code == CloseCode.UntrustedAuthority;
        var seed = _cluster[0];
        await _outsider.AskAsync<bool>($"join {seed.Address}");
        var inside = await seed.WaitAsync("the outsider", status => status.Refusals.Any(IsUntrusted));
        var outside = await _outsider.WaitAsync("its refusal", status => status.Refusals.Any(IsUntrusted));
        var (given, heard) = (inside.Refusals.First(IsUntrusted), outside.Refusals.First(IsUntrusted));
        Require(!given.ReportedByPeer && heard.ReportedByPeer, "The outsider refused the cluster, not the other way round.");
        Require(outside is { Members: [], Peers: [] }, "The outsider got in.");
        await WaitForPeersAsync(seed);
        await WaitForMembersAsync(_cluster);
        _outsider.Kill();

        Console.WriteLine("4. An outsider with a foreign certificate tries to join, and is refused. Both ends learn why.");
        Console.WriteLine($"   {seed.Name}:   {given.Code}: {given.Detail}");
        Console.WriteLine($"   outsider: {heard.Code}: {heard.Detail}");
    }

    private async Task ServeClientAsync()
    {
        var node = _cluster[0];
        await using var client = new Client(_billing);
        client.Deploy(node.Address);
        await node.WaitAsync("a refused deployment", status => status.RefusedPaths.Contains("/remote"));
        var answer = await client.GreetAsync(node.Address);
        Require(answer == "Hello, billing", $"The greeter answered {answer}.");

        Console.WriteLine("5. A client with a good certificate tries to deploy an actor, and is refused.");
        Console.WriteLine($"   It calls the service that it is granted, which knows who called: \"{answer}\".");
    }

    private async Task KillNodeAsync()
    {
        var (victim, survivors) = (_cluster[^1], _cluster[..^1]);
        var orphans = CountersOn(victim);
        string[] others = [.. CounterIds.Except(orphans)];
        victim.Kill();
        Console.WriteLine($"6. {victim.Name} is killed without warning.");

        await CountAsync(survivors[0], others);
        Console.WriteLine($"   The {others.Length} counters on the other nodes keep counting.");

        await WaitForMembersAsync(survivors);
        foreach (var id in orphans)
            _totals.Remove(id);
        await CountAsync(survivors[1], CounterIds);
        Require(CountersOn(victim).Length == 0, "A dead node answered.");
        Console.WriteLine($"   The cluster removes it, and its {orphans.Length} counters start afresh: {Placement(survivors)}.");
    }

    /// <summary>Waits until the node's peers are exactly the other members, each with its own name at its own address.</summary>
    private async Task<Peer[]> WaitForPeersAsync(NodeProcess node)
    {
        var expected = _cluster.Where(other => other != node).Select(other => (other.Name, other.Address, true)).ToHashSet();
        var status = await node.WaitAsync(
            "its peers",
            status => expected.SetEquals(status.Peers.Select(peer => (peer.Name, peer.Address, peer.IsAuthenticated))));
        return status.Peers;
    }

    /// <summary>Adds one to each counter through a node, and checks every total.</summary>
    private async Task CountAsync(NodeProcess through, string[] ids)
    {
        var totals = await through.AskAsync<Total[]>($"count {string.Join(' ', ids)}");
        Require(totals.Select(total => total.CounterId).SequenceEqual(ids), "The wrong counters answered.");
        foreach (var total in totals)
        {
            var expected = (_totals.GetValueOrDefault(total.CounterId)?.Value ?? 0) + 1;
            Require(total.Value == expected, $"{total.CounterId} reads {total.Value}, not {expected}.");
            _totals[total.CounterId] = total;
        }
    }

    private string[] CountersOn(NodeProcess node) =>
        [.. _totals.Values.Where(total => total.NodeAddress == node.Address).Select(total => total.CounterId)];

    private string Placement(NodeProcess[] nodes) =>
        string.Join(", ", nodes.Select(node => $"{CountersOn(node).Length} on {node.Name}"));
}
