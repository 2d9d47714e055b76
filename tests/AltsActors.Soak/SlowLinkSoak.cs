using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using AltsActors.TestNode;
using AltsActors.TestSupport;

namespace AltsActors.Soak;

/// <summary>A burst of 12 MB over a link of 0.25 MB/s, between two cluster nodes on Akka's default failure detector.</summary>
internal static class SlowLinkSoak
{
    private const int Count = 120, Size = 100_000, BytesPerSecond = 250_000;

    /// <param name="args">"direct" for that path, or "dotnetty" for the control, which fails.</param>
    /// <param name="checks">Takes the verdicts.</param>
    public static async Task RunAsync(string[] args, Checks checks)
    {
        using var site = new Site();
        await using FaultyProxy toOne = new(), toTwo = new();
        using var one = await StartAsync("one", toOne);
        using var two = await StartAsync("two", toTwo);
        NodeProcess[] nodes = [one, two];
        foreach (var node in nodes)
            await node.JoinAsync([one]);
        var before = (await Task.WhenAll(nodes.Select(node => node.WaitForTrafficAsync(nodes))))[1].FlowFrom(one.Address);

        foreach (var lane in (ProxyLane[])[toOne.ToServer, toOne.ToClient, toTwo.ToServer, toTwo.ToClient])
            lane.BytesPerSecond = BytesPerSecond;
        await one.RunAsync($"flood {Size} {Count}");
        var burst = Stopwatch.StartNew();
        var after = await two.WaitForAsync(
            status => status.FlowFrom(one.Address).Last >= before.Last + Count || status.EverUnreachable.Length > 0);

        MessagePath.Check(args, after, checks);
        var flow = after.FlowFrom(one.Address);
        checks.That(
            flow.Received - before.Received >= Count && flow.Missed == before.Missed && after.Faults == 0,
            $"{flow.Received - before.Received} of {Count} messages came in order within {burst.Elapsed.TotalSeconds:0} s.");
        var unreachable = after.EverUnreachable.Length + (await one.StatusAsync()).EverUnreachable.Length;
        checks.That(unreachable == 0, $"A node was found unreachable {unreachable} times.");

        Task<NodeProcess> StartAsync(string name, FaultyProxy proxy)
        {
            using (var vacated = new TcpListener(Loopback.AnyPort))
            {
                vacated.Start();
                proxy.Target = (IPEndPoint)vacated.LocalEndpoint;
            }

            // ALTS takes public-port over from DotNetty's section.
            var transport = args is ["dotnetty"] ? Site.DotNetty : site.Alts(name, $"port = {proxy.Target.Port}");
            var ports = $"akka.remote.dot-netty.tcp {{ port = {proxy.Target.Port}, public-port = {proxy.Address.Port} }}\n";
            return NodeProcess.StartAsync(transport + ports + MessagePath.Provider(args));
        }
    }
}
