using Akka.Actor;
using Akka.TestKit;
using Akka.TestKit.Xunit2;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using static AltsActors.Libp2p.Tests.Ends;

namespace AltsActors.Libp2p.Tests;

public sealed class ActorTests() : TestKit($"akka.test.single-expect-default = {Loopback.Patience.TotalSeconds}s")
{
    [Fact]
    public async Task Connection_actors_prove_both_ids_and_carry_writes_of_any_size()
    {
        var (client, server) = await DialAsync(
            new(Alice) { ExpectedPeer = Bob.PeerId, StreamMuxers = ["/a"] }, new(Bob) { StreamMuxers = ["/b", "/a"] });
        var dialled = await RegisterAsync(client, Bob);
        var accepted = await RegisterAsync(server, Alice);

        var sent = new byte[1 << 20];
        new Random(1).NextBytes(sent);
        foreach (var (connection, reader) in new[] { (dialled, server), (accepted, client) })
        {
            // Small writes share a frame, and the large one is cut.
            foreach (var piece in sent[..1000].Chunk(10).Append(sent[1000..]))
                connection.Tell(new Alts.Write(piece));

            List<byte> received = [];
            while (received.Count < sent.Length)
                received.AddRange((await reader.ExpectMsgAsync<Alts.Received>()).Data.ToArray());
            Assert.True(sent.SequenceEqual(received));
        }

        client.Send(dialled, Alts.Close.Instance);
        Assert.Equal(CloseCode.PeerClosed, (await server.ExpectMsgAsync<Alts.Closed>()).Reason.Code);
    }

    [Fact]
    public async Task Connecting_to_an_unexpected_peer_fails()
    {
        var (client, _) = await DialAsync(new(Alice) { ExpectedPeer = Alice.PeerId }, new(Bob));
        Assert.Equal(CloseCode.UnexpectedPeer, (await client.ExpectMsgAsync<Alts.CommandFailed>()).Reason.Code);
    }

    private static async Task<IActorRef> RegisterAsync(TestProbe owner, Libp2pIdentity other)
    {
        var peer = Assert.IsType<Libp2pPeer>((await owner.ExpectMsgAsync<Alts.Connected>()).Peer);
        Assert.Equal((other.PeerId, "/a"), (peer.PeerId, peer.ApplicationProtocol));
        var connection = owner.LastSender;
        owner.Send(connection, new Alts.Register(owner));
        return connection;
    }

    private async Task<(TestProbe Client, TestProbe Server)> DialAsync(Libp2pProtocol dialling, Libp2pProtocol accepting)
    {
        var (client, server) = (CreateTestProbe(), CreateTestProbe());
        server.Send(Sys.AltsManager(), new Alts.Bind(server, Loopback.AnyPort, accepting));
        client.Send(Sys.AltsManager(), new Alts.Connect((await server.ExpectMsgAsync<Alts.Bound>()).LocalAddress, dialling));
        return (client, server);
    }
}
