using System.Buffers;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Microsoft.Extensions.Time.Testing;
using static AltsActors.Libp2p.Tests.Ends;

namespace AltsActors.Libp2p.Tests;

/// <summary>A connection whose peer is a bare channel that the test drives, and whose clock the test moves.</summary>
public sealed class UnhelpfulPeerTests
{
    private const string Yamux = "\u000d/yamux/1.0.0\n";
    private static readonly TimeSpan Deadline = TimeSpan.FromMinutes(1) - TimeSpan.FromSeconds(1);
    private static readonly byte[] Ping = Convert.FromHexString("000200010000000000000007");

    private readonly Clock _time = new();

    [Theory]
    [InlineData(Side.Client)]
    [InlineData(Side.Server)]
    public async Task With_a_peer_that_offers_no_muxer_yamux_is_agreed_in_the_channel(Side side)
    {
        var (starting, peer) = await StartAsync(side, muxers: []);
        await using var _ = peer;

        await peer.WriteAsync((byte[])[.. Bytes(Opening + Yamux), .. Ping]);

        var said = new byte[Opening.Length + Yamux.Length];
        await peer.ReadExactlyAsync(said);
        Assert.Equal(Bytes(Opening + Yamux), said);
        Assert.Equal("/yamux/1.0.0", (await starting).Peer.ApplicationProtocol);
        await ExpectAsync(peer, header => header == new YamuxHeader(YamuxType.Ping, YamuxFlags.Ack, 0, 7));
    }

    [Fact]
    public async Task A_server_that_refuses_the_client_fails_its_connect()
    {
        var (client, server) = await Loopback.PairAsync();

        var accepting = Libp2pConnection.AcceptAsync(server, new(Bob) { ExpectedPeer = Bob.PeerId }, timeout: Loopback.Patience);
        var connecting = Libp2pConnection.ConnectAsync(client, new(Alice), timeout: Loopback.Patience);

        await FailsAsync(CloseCode.UnexpectedPeer, accepting);
        await FailsAsync(CloseCode.HandshakeInterrupted, connecting);
    }

    [Fact]
    public async Task A_muxer_that_would_not_be_run_is_refused_and_the_socket_freed()
    {
        using var inner = new MemoryStream();

        await Assert.ThrowsAsync<ArgumentException>(
            () => Libp2pConnection.ConnectAsync(inner, new(Alice) { StreamMuxers = ["/mplex/6.7.0"] }));

        Assert.False(inner.CanRead);
    }

    [Theory]
    [InlineData("connect", CloseCode.HandshakeTimeout)]
    [InlineData("muxer", CloseCode.HandshakeTimeout)]
    [InlineData("open", CloseCode.HandshakeTimeout)]
    [InlineData("close", CloseCode.CloseTimeout)]
    [InlineData("idle", CloseCode.ConnectionLost)]
    public async Task Every_wait_for_a_silent_peer_ends(string step, CloseCode code)
    {
        var (starting, peer) = await StartAsync(step == "connect" ? Side.Client : Side.Server, step == "muxer" ? [] : null);
        await using var _ = peer;
        var waiting = step switch
        {
            "open" => (await starting).OpenStreamAsync("/echo/1.0.0"),
            "close" => CloseAsync(await starting),
            "idle" => (await starting).AcceptStreamAsync(),
            _ => starting,
        };
        if (step is "connect" or "muxer")
            await peer.ReadExactlyAsync(new byte[1]);

        // The second ping shows that the first write is over. It would look stuck once the clock has jumped.
        if (step == "idle")
        {
            _time.Advance(YamuxLink.PingPeriod);
            await ExpectAsync(peer, header => header == new YamuxHeader(YamuxType.Ping, YamuxFlags.Syn, 0, 2));
        }

        _time.Advance(step == "idle" ? YamuxLink.Patience - YamuxLink.PingPeriod : Deadline);

        await FailsAsync(code, waiting);

        static async Task CloseAsync(Libp2pConnection connection)
        {
            await connection.DisposeAsync();
            await connection.AcceptStreamAsync();
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData(Opening + "\u0011/ipfs/ping/1.0.0\n")]
    public async Task A_peer_that_answers_pings_stays_connected_but_loses_a_stream_that_it_leaves_idle(string said)
    {
        var (starting, peer) = await StartAsync(Side.Server);
        await using var _ = peer;
        var connection = await starting;
        await peer.WriteAsync((byte[])[.. Convert.FromHexString($"0000000100000001{said.Length:x8}"), .. Bytes(said)]);
        await ExpectAsync(peer, header => header.Type == YamuxType.Data);
        var resets = 0;

        // The ping service starts its timer after its answer, and the clock must not run ahead of that.
        if (said.Length > 0)
            await _time.IdleTimerSet.Task.WaitAsync(Loopback.Patience);

        for (var round = 2u; round <= 10; round++)
        {
            _time.Advance(YamuxLink.PingPeriod);
            await ExpectAsync(peer, header => Count(header) == new YamuxHeader(YamuxType.Ping, YamuxFlags.Syn, 0, round));
            await peer.WriteAsync((byte[])[.. Convert.FromHexString($"0002000200000000{round:x8}"), .. Ping]);
            await ExpectAsync(peer, header => Count(header).Has(YamuxFlags.Ack));
        }

        if (resets == 0)
            await ExpectAsync(peer, header => header.Has(YamuxFlags.Rst));
        Assert.False(connection.Closed.IsCompleted);

        YamuxHeader Count(YamuxHeader header)
        {
            resets += header.Has(YamuxFlags.Rst) ? 1 : 0;
            return header;
        }
    }

    [Fact]
    public async Task A_peer_that_asks_without_reading_is_itself_left_unread_and_then_dropped()
    {
        var flood = new FloodingChannel();
        var link = new YamuxLink(flood, new YamuxSession(Side.Server, ArrayPool<byte>.Shared), _time);
        await flood.Stuck.Task.WaitAsync(Loopback.Patience);
        var output = link.Session.Output;
        await link.UntilAsync(output.Grew, () => output.Length >= YamuxLink.AnswerLimit).AsTask().WaitAsync(Loopback.Patience);

        _time.Advance(YamuxLink.Patience);

        Assert.Equal(CloseCode.WriteTimeout, (await link.Closed.WaitAsync(Loopback.Patience)).Code);
        Assert.InRange(flood.Taken, YamuxLink.AnswerLimit, YamuxLink.AnswerLimit + (2 * NoiseFrame.MaxLength));
    }

    [Fact]
    public async Task A_wide_window_does_not_let_data_pile_up_and_short_writes_pass_it()
    {
        var stuck = new FloodingChannel(pings: 0);
        var link = new YamuxLink(stuck, new YamuxSession(Side.Client, ArrayPool<byte>.Shared), _time);
        Libp2pStream bulk, other;
        lock (link.Gate)
        {
            (bulk, other) = (new(link, link.Session.Open()), new(link, link.Session.Open()));
            link.Session.Receive(Convert.FromHexString("0001000000000001ffffffff"));
        }

        await stuck.Stuck.Task.WaitAsync(Loopback.Patience);
        var writing = bulk.WriteAsync(new byte[8 << 20]).AsTask();
        await other.WriteAsync(new byte[32]).AsTask().WaitAsync(Loopback.Patience);

        Assert.InRange(link.Session.Output.Length, YamuxLink.DataLimit, YamuxLink.ShortWriteLimit);
        _time.Advance(YamuxLink.Patience);
        await FailsAsync(CloseCode.WriteTimeout, writing);
    }

    private static async Task ExpectAsync(AltsStream peer, Func<YamuxHeader, bool> wanted)
    {
        using var deadline = new CancellationTokenSource(Loopback.Patience);
        var bytes = new byte[YamuxHeader.Length];
        do
        {
            await peer.ReadExactlyAsync(bytes, deadline.Token);
            await peer.ReadExactlyAsync(new byte[YamuxHeader.Read(bytes).BodyLength], deadline.Token);
        }
        while (!wanted(YamuxHeader.Read(bytes)));
    }

    private async Task<(Task<Libp2pConnection> Starting, AltsStream Peer)> StartAsync(Side side, string[]? muxers = null)
    {
        var (near, far) = await Loopback.PairAsync();
        var ours = new Libp2pProtocol(Alice) { Time = _time };
        var theirs = new Libp2pProtocol(Bob) { StreamMuxers = muxers ?? ["/yamux/1.0.0"] };
        return side == Side.Client
            ? (Libp2pConnection.ConnectAsync(near, ours, [], Deadline), await AltsStream.AcceptAsync(far, theirs, Deadline))
            : (Libp2pConnection.AcceptAsync(near, ours, [], Deadline), await AltsStream.ConnectAsync(far, theirs, "", Deadline));
    }

    private sealed class Clock : FakeTimeProvider
    {
        public TaskCompletionSource IdleTimerSet { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
        {
            var timer = base.CreateTimer(callback, state, dueTime, period);
            if (dueTime == YamuxLink.Patience)
                IdleTimerSet.TrySetResult();
            return timer;
        }
    }

    /// <summary>Sends pings and then nothing, and takes no byte.</summary>
    private sealed class FloodingChannel(int pings = 200_000)
        : MemoryStream([.. Enumerable.Repeat(Ping, pings).SelectMany(ping => ping)])
    {
        public int Taken { get; private set; }

        public TaskCompletionSource Stuck { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            if (Position == Length)
                await Task.Delay(Timeout.Infinite, cancellationToken);
            var count = Read(buffer.Span);
            Taken += count;
            return count;
        }

        public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            Stuck.SetResult();
            await Task.Delay(Timeout.Infinite, cancellationToken);
        }
    }
}
