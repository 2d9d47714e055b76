using System.Net.Sockets;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using static AltsActors.Libp2p.Tests.Ends;

namespace AltsActors.Libp2p.Tests;

public sealed class ChannelTests
{
    [Theory]
    [InlineData(1, 19)]
    [InlineData(65_519, 65_537)]
    [InlineData(65_520, 65_537, 19)]
    [InlineData(131_038, 65_537, 65_537)]
    public async Task A_write_is_cut_into_frames_that_go_out_whole(int length, params int[] frames)
    {
        var (near, far) = await Loopback.PairAsync();
        var wire = new TappedStream(near.Socket);
        var accepting = AltsStream.AcceptAsync(far, new Libp2pProtocol(Bob), Loopback.Patience);
        await using var client = await AltsStream.ConnectAsync(wire, new Libp2pProtocol(Alice), timeout: Loopback.Patience);
        await using var server = await accepting;
        wire.Writes.Clear();
        var (sent, received) = (new byte[length], new byte[length]);
        new Random(length).NextBytes(sent);

        await Task.WhenAll(client.WriteAsync(sent).AsTask(), server.ReadExactlyAsync(received).AsTask());

        Assert.Equal(sent, received);
        List<int> lengths = [];
        for (var rest = Assert.Single(wire.Writes); rest.Length > 0; rest = rest[lengths[^1]..])
            lengths.Add(2 + (rest[0] << 8) + rest[1]);
        Assert.Equal(frames, lengths);
        await near.DisposeAsync();
    }

    [Fact]
    public async Task A_read_returns_what_is_there()
    {
        var (client, server) = await Loopback.SecurePairAsync(new Libp2pProtocol(Alice), new Libp2pProtocol(Bob));
        await using (server)
        {
            await using (client)
            {
                await server.WriteAsync("hello"u8.ToArray());
                Assert.Equal(2, await client.ReadAsync(new byte[2]));
                Assert.Equal(3, await client.ReadAsync(new byte[1000]).AsTask().WaitAsync(Loopback.Patience));
            }

            Assert.Equal(0, await server.ReadAsync(new byte[1]));
        }
    }

    [Fact]
    public async Task An_empty_message_takes_a_nonce_and_a_replay_is_refused()
    {
        var (sealer, opener) = await PairAsync();
        var (empty, frame, payload) = (new byte[18], new byte[19], new byte[1]);
        sealer.Seal([], null, empty);
        sealer.Seal([7], null, frame);

        Assert.Equal(18, opener.Measure(empty));
        Assert.Equal(0, opener.Open(empty, payload, out _));
        Assert.Equal((1, 7), (opener.Open(frame, payload, out _), payload[0]));
        Assert.Equal(CloseCode.BadTag, Assert.Throws<AltsException>(() => opener.Open(frame, payload, out _)).Reason.Code);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(15)]
    public async Task A_length_below_the_tags_is_refused(byte length)
    {
        var (_, opener) = await PairAsync();
        Assert.Equal(CloseCode.BadFrame, Assert.Throws<AltsException>(() => opener.Measure([0, length])).Reason.Code);
    }

    [Fact]
    public async Task Sealing_in_place_and_opening_allocate_nothing()
    {
        var (sealer, opener) = await PairAsync();
        var (frame, opened) = (new byte[1018], new byte[1000]);
        Assert.Equal(0, Allocations.Of(() =>
        {
            var payload = frame.AsSpan(sealer.PayloadOffset, 1000);
            payload.Fill(7);
            sealer.Seal(payload, null, frame);
            opener.Open(frame.AsSpan(0, opener.Measure(frame)), opened, out _);
        }));
        Assert.All(opened, next => Assert.Equal(7, next));
    }

    private static async Task<(RecordSealer Sealer, RecordOpener Opener)> PairAsync()
    {
        var (client, server) = await RunAsync(new(Alice), new(Bob));
        return (client.Session!.Sealer, server.Session!.Opener);
    }

    private sealed class TappedStream(Socket socket) : NetworkStream(socket)
    {
        public List<byte[]> Writes { get; } = [];

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            Writes.Add(buffer.ToArray());
            return base.WriteAsync(buffer, cancellationToken);
        }
    }
}
