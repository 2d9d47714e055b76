using System.Net;
using Akka.Actor;
using Akka.TestKit;
using Akka.TestKit.Xunit2;

namespace AltsActors.Grpc.Tests;

/// <summary>The handshaker-service client under the connection actors.</summary>
public sealed class ActorTests : Site, IDisposable
{
    private readonly TestKit _kit = new("akka.test.single-expect-default = 60s");

    private AltsSettings Patient => AltsSettings.Create(_kit.Sys) with { HandshakeTimeout = Loopback.Patience };

    public void Dispose() => _kit.Dispose();

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public async Task Actors_exchange_data(bool clientUsesService, bool serverUsesService)
    {
        var (server, address) = await BindAsync(await ProtocolAsync("bob", serverUsesService));
        var client = Connect(address, await ProtocolAsync("alice", clientUsesService));

        foreach (var (end, peer) in new[] { (server, "alice"), (client, "bob") })
        {
            Assert.Equal(peer, (await end.ExpectMsgAsync<Alts.Connected>()).Peer.Name);
            end.Reply(new Alts.Register(end));
            end.Reply(new Alts.Write(new[] { (byte)peer[0] }));
        }

        Assert.Equal("a"u8.ToArray(), (await client.ExpectMsgAsync<Alts.Received>()).Data.ToArray());
        Assert.Equal("b"u8.ToArray(), (await server.ExpectMsgAsync<Alts.Received>()).Data.ToArray());
    }

    [Fact]
    public async Task A_wrong_target_account_fails_the_connect()
    {
        var (_, address) = await BindAsync(Embedded("bob"));

        var client = Connect(address, Through(await StartServiceAsync("alice"), "carol"));

        Assert.Equal(CloseCode.UnexpectedPeer, (await client.ExpectMsgAsync<Alts.CommandFailed>()).Reason.Code);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Stopping_the_system_ends_the_call(bool serviceAnswers)
    {
        await using var service =
            await ScriptedService.StartAsync(request => serviceAnswers ? ScriptedService.ConsumeAll(request) : null);
        var (_, address) = await BindAsync(Through(service.Address));
        await using var stalled = await Loopback.ConnectAsync(address);
        await stalled.WriteAsync(new byte[1]);
        await service.CallStartedAsync();

        await _kit.Sys.Terminate().WaitAsync(Loopback.Patience);

        await service.CallEndedAsync();
    }

    private async Task<(TestProbe Handler, IPEndPoint Address)> BindAsync(ConnectionProtocol protocol)
    {
        var handler = _kit.CreateTestProbe();
        handler.Send(_kit.Sys.AltsManager(), new Alts.Bind(handler, Loopback.AnyPort, protocol) { Settings = Patient });
        return (handler, (await handler.ExpectMsgAsync<Alts.Bound>()).LocalAddress);
    }

    private TestProbe Connect(EndPoint address, ConnectionProtocol protocol)
    {
        var owner = _kit.CreateTestProbe();
        owner.Send(_kit.Sys.AltsManager(), new Alts.Connect(address, protocol) { Settings = Patient });
        return owner;
    }
}
