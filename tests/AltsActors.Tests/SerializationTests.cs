using Akka.Actor;
using Akka.Event;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class SerializationTests(ITestOutputHelper output) : EngineSpec(output, "akka.actor.serialize-messages = on")
{
    [Fact]
    public async Task Every_message_passes_when_Akka_verifies_serialization()
    {
        var (listener, log, owner) = (await BindAsync(), Observe<Error>(), CreateTestProbe());
        var protocol = new ProbedProtocol(ClientProtocol) { BeforeStep = async _ => await Task.Yield() };
        var connect = new Alts.Connect(listener.Address, protocol);
        owner.Send(Sys.AltsManager(), new Alts.KeepConnected(connect));
        await owner.ExpectMsgAsync<Alts.Connecting>();
        var connected = await owner.ExpectMsgAsync<Alts.Connected>();
        var client = new OpenEnd(owner, owner.LastSender, connected).Register(acknowledges: true);
        var server = (await AcceptAsync(listener)).Register();

        client.Write(Bytes(500_000), "sent");
        Assert.Equal(Bytes(500_000), await server.ReadAsync(500_000));
        await owner.ExpectMsgAsync("sent");
        server.Write(Bytes(500_000));
        Assert.Equal(Bytes(500_000), await client.ReadAsync(500_000));

        server.Send(Alts.Abort.Instance);
        await owner.FishForMessageAsync(message => message is Alts.Connected);
        var stranger = await SocketAsync(listener.Address);
        await stranger.WriteAsync(Bytes(64));
        await ReadToEndAsync(stranger);
        client.Send(Alts.Close.Instance);
        await client.ExpectClosedAsync(CloseCode.Closed);
        await listener.Actor.Ask<Alts.Unbound>(Alts.Unbind.Instance, Loopback.Patience);
        Assert.Empty(await LinesAsync(log));
    }
}
