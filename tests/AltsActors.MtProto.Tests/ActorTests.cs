using System.Net;
using Akka.Actor;
using Akka.TestKit;
using Akka.TestKit.Xunit2;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.MtProto.Tests;

public sealed class ActorTests() : TestKit($"akka.test.single-expect-default = {Loopback.Patience.TotalSeconds}s")
{
    [Fact]
    public async Task Connection_actors_keep_packets_and_signals_apart_in_every_mode()
    {
        var random = new Random(1);
        byte[][] packets = [.. Enumerable.Range(5, 150).Append(75_000).Append(5).Select(words => new byte[4 * words])];
        Array.ForEach(packets, random.NextBytes);
        foreach (var mode in Wire.EveryMode)
        {
            var acks = mode.Transport != MtProtoTransport.Full;
            var (client, server) = (CreateTestProbe(), CreateTestProbe());
            var address = await BindAsync(server, new() { Secret = mode.Secret });
            client.Send(Sys.AltsManager(), new Alts.Connect(address, new MtProtoProtocol(mode)));
            var dialled = await RegisterAsync(client, mode);
            Alts.Write[] requests =
            [
                .. packets.Select(data =>
                    new Alts.Write(data) { Signal = acks && data[0] < 99 ? QuickAckRequest.Instance : null }),
            ];
            Array.ForEach(requests, write => client.Send(dialled, write));
            var accepted = await RegisterAsync(server, mode);
            await ExpectAsync(server, requests);

            Alts.Write[] answers =
            [
                new(default) { Signal = acks ? new QuickAck(0x81020304) : new TransportError(-429) },
                .. packets.Select(packet => new Alts.Write(packet)),
                new(default) { Signal = new TransportError(-404) },
            ];
            Array.ForEach(answers, write => server.Send(accepted, write));
            await ExpectAsync(client, answers);
        }
    }

    [Fact]
    public async Task A_bad_write_fails_alone_and_a_bad_frame_closes_after_the_good_ones()
    {
        var server = CreateTestProbe();
        await using var socket = await Loopback.ConnectAsync(await BindAsync(server, new()));
        var frame = Wire.Bytes("10000000 00000000 01020304 420fb5e0");
        await socket.WriteAsync(frame);
        var accepted = await RegisterAsync(server, Wire.Plain(MtProtoTransport.Full));
        var packet = (await server.ExpectMsgAsync<Alts.Received>()).Data;

        server.Send(accepted, new Alts.Write(new byte[3]));
        server.Send(accepted, new Alts.Write(packet));
        Assert.Equal(CloseCode.InvalidWrite, (await server.ExpectMsgAsync<Alts.CommandFailed>()).Reason.Code);
        var echo = new byte[frame.Length];
        await socket.ReadExactlyAsync(echo).AsTask().WaitAsync(Loopback.Patience);
        Assert.Equal(frame, echo);

        await socket.WriteAsync(frame);
        Assert.Contains("sequence number", (await server.ExpectMsgAsync<Alts.Closed>()).Reason.Detail, StringComparison.Ordinal);
    }

    private static async Task ExpectAsync(TestProbe reader, Alts.Write[] writes)
    {
        foreach (var write in writes)
        {
            var received = await reader.ExpectMsgAsync<Alts.Received>();
            Assert.Equal(Wire.Describe(write.Data.Span, write.Signal), Wire.Describe(received.Data.Span, received.Signal));
        }
    }

    private static async Task<IActorRef> RegisterAsync(TestProbe owner, MtProtoOptions mode)
    {
        var peer = Assert.IsType<MtProtoPeer>((await owner.ExpectMsgAsync<Alts.Connected>()).Peer);
        Assert.Equal((mode.Transport, mode.Obfuscated ?? true), (peer.Transport, peer.Obfuscated));
        var connection = owner.LastSender;
        owner.Send(connection, new Alts.Register(owner));
        return connection;
    }

    private async Task<IPEndPoint> BindAsync(TestProbe server, MtProtoOptions options)
    {
        server.Send(Sys.AltsManager(), new Alts.Bind(server, Loopback.AnyPort, new MtProtoProtocol(options)));
        return (await server.ExpectMsgAsync<Alts.Bound>()).LocalAddress;
    }
}
