using System.Net.Sockets;

namespace AltsActors.Grpc.Tests;

[Collection(nameof(HandshakePolicy))]
public sealed class StalledCrowdTests : Site
{
    [Fact]
    public async Task Clients_that_send_one_byte_and_stall_hold_no_call_against_a_real_one()
    {
        // Nobody is ever evicted for stalling, so the client gets in only if it need not wait for that.
        using var protocol = new HandshakerServiceProtocol(await StartServiceAsync("server"))
        {
            StallLimit = TimeSpan.FromHours(1),
            ResponseTimeout = Loopback.Patience,
        };
        await using var server = await EchoServer.StartAsync(listen => listen.UseAlts(protocol, TimeSpan.FromHours(1)));
        List<NetworkStream> stalled = [];
        try
        {
            for (var i = 0; i < 900; i++)
            {
                stalled.Add(await Loopback.ConnectAsync(server.EndPoint));
                await stalled[^1].WriteAsync(new byte[] { 36 });
            }

            using var client = new EchoClient(server.Address, Embedded("alice"));
            Assert.Equal("alice", await client.WhoAmIAsync());
        }
        finally
        {
            stalled.ForEach(socket => socket.Dispose());
        }
    }
}
