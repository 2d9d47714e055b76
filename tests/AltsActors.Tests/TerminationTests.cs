using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class TerminationTests(ITestOutputHelper output) : EngineSpec(output)
{
    [Fact]
    public async Task Nothing_is_left_after_the_system_terminates()
    {
        var protocol = new ProbedProtocol(ServerProtocol);
        var listener = await BindAsync(Narrow, protocol);
        var (peer, server) = await RawPairAsync(listener);
        server.Write(new byte[32_000_000]);
        await peer.SendAsync(peer.Seal(Bytes(100))[..50]);
        var client = await ConnectAsync(listener.Address);
        var pending = await SocketAsync(listener.Address);
        await EventuallyAsync(() => Assert.Equal(3, protocol.Calls.Count(call => call == "create")));
        var engine = AltsEngine.For(Sys).Services;

        await Sys.Terminate().WaitAsync(Loopback.Patience);
        Assert.True(engine.IsTerminating);
        Assert.Equal(0, engine.Buffers.Outstanding);
        Assert.Equal(3, protocol.Calls.Count(call => call == "dispose handshake"));
        Assert.Equal(2, protocol.Calls.Count(call => call == "dispose sealer"));
        Assert.True(client.Connected.Link!.Ended.IsCompleted);
        (await server.Connected.Link!.Ended).Reason.Is(CloseCode.Stopped);
        await ReadToEndAsync(peer.Socket);
        await ReadToEndAsync(pending);
        using var successor = new TcpListener(listener.Address);
        successor.Start();
    }

    /// <summary>The credentials and the metrics outlive an actor system, and must not hold on to it.</summary>
    [Fact]
    public async Task The_connections_of_a_terminated_system_can_be_collected()
    {
        var listener = await BindAsync();
        var link = await RunAndTerminateAsync(listener.Address);
        await EventuallyAsync(() =>
        {
            GC.Collect();
            Assert.False(link.IsAlive);
        });
    }

    private async Task<WeakReference> RunAndTerminateAsync(IPEndPoint address)
    {
        var system = ActorSystem.Create("short-lived", "akka.io.alts.handshake-timeout = 2m");
        var inbox = Inbox.Create(system);
        inbox.Send(system.AltsManager(), new Alts.KeepConnected(new Alts.Connect(address, ClientProtocol)));
        Assert.IsType<Alts.Connecting>(await inbox.ReceiveAsync(Loopback.Patience));
        var link = Assert.IsType<Alts.Connected>(await inbox.ReceiveAsync(Loopback.Patience)).Link;
        await system.Terminate().WaitAsync(Loopback.Patience);
        return new WeakReference(link);
    }
}
