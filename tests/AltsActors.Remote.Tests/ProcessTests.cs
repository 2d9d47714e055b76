using System.Net;
using Akka.Cluster;

namespace AltsActors.Remote.Tests;

/// <summary>This process against a node in another.</summary>
public sealed class ProcessTests : Lab
{
    [Fact]
    public async Task Tell_Ask_deployment_DeathWatch_and_Cluster_work_with_the_least_HOCON()
    {
        var far = Own(await NodeProcess.StartAsync(Site.Alts("far") + "akka.actor.provider = cluster"));
        var near = Start(Site.Alts("near") + Site.Clustered);
        var probe = near.Probe();
        Assert.StartsWith("akka.alts.tcp://test@127.0.0.1:", far.Address.ToString());

        for (var i = 0; i < 100; i++)
            near.EchoAt(far.Address).Tell(i, probe);
        Assert.Equal(Enumerable.Range(0, 100).Cast<object>(), await probe.ReceiveNAsync(100, Patience).ToListAsync());

        var large = Numbered.Create(1, 120_000);
        Assert.Equal(large, await near.EchoAt(far.Address).Ask<byte[]>(large, Patience));

        var deployed = near.System.ActorOf(Props.Create<Echo>().WithDeploy(new Deploy(new RemoteScope(far.Address))));
        Assert.Equal(far.Address.ToString(), await deployed.Ask<string>(Echo.Where, Patience));

        await probe.WatchAsync(deployed);
        deployed.Tell(PoisonPill.Instance);
        Assert.True((await probe.ExpectTerminatedAsync(deployed, Patience)).ExistenceConfirmed);

        await JoinAsync(near);
        await far.RunAsync($"join {near.Address}");
        var status = await far.WaitForAsync(status => status.AllUp(2));
        Assert.Contains($"{near.Address} is \"near\" (ALTSRP_GCM_AES128_REKEY)", status.Peers);

        // The death of a whole node reaches its watchers too.
        var echo = await near.EchoAt(far.Address).ResolveOne(Patience);
        await probe.WatchAsync(echo);
        far.Kill();
        Akka.Cluster.Cluster.Get(near.System).Down(far.Address);
        await probe.ExpectTerminatedAsync(echo, Patience);
    }

    [Fact]
    public async Task Messages_written_just_before_a_shutdown_arrive_and_the_process_ends_by_itself()
    {
        // More than the write queue holds, so that some wait in Akka's buffer too.
        const int Count = 2000;
        var far = await StartProcessAsync(Site.Alts("far"));
        var near = StartAlts("near");
        var probe = near.Probe();

        await far.RunAsync($"send-and-terminate {probe.Ref.Path.ToStringWithAddress(near.Address)} {Count} 10000");

        Assert.Equal(0, await far.ShutDownAsync());
        for (var i = 0; i < Count; i++)
            Assert.Equal(i, Numbered.Read(await probe.ExpectMsgAsync<byte[]>(Patience)));
        Assert.False((await near.CloseReasonAsync()).IsError);
    }

    [Fact]
    public async Task A_port_that_another_process_holds_fails_the_start_and_names_the_setting()
    {
        var port = ((IPEndPoint)Listener().LocalEndpoint).Port;

        var error = await Assert.ThrowsAsync<InvalidOperationException>(
            () => StartProcessAsync(Site.Alts("far", $"port = {port}")));

        Assert.Contains($"127.0.0.1:{port}", error.Message);
        Assert.Contains($"{Path}.port", error.Message);
    }
}
