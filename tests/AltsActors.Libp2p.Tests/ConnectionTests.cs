using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using static AltsActors.Libp2p.Tests.Ends;

namespace AltsActors.Libp2p.Tests;

/// <summary>Two <see cref="Libp2pConnection"/>s on real sockets.</summary>
public sealed class ConnectionTests : IAsyncLifetime, IDisposable
{
    private const string Echo = "/echo/1.0.0";
    private static readonly string Longest = "/".PadRight(255, 'x');

    private readonly TcpListener _listener = new(Loopback.AnyPort);
    private FaultyProxy _proxy = null!;
    private Libp2pConnection _client = null!;
    private Libp2pConnection _server = null!;

    public async Task InitializeAsync()
    {
        _listener.Start();
        _proxy = new FaultyProxy((IPEndPoint)_listener.LocalEndpoint);
        var dialling = Libp2pConnection.ConnectAsync(
            await Loopback.ConnectAsync(_proxy.Address), new(Alice), [Echo], Loopback.Patience);
        var accepted = (await _listener.AcceptTcpClientAsync()).GetStream();
        _server = await Libp2pConnection.AcceptAsync(accepted, new(Bob), [Echo, Longest], Loopback.Patience);
        _client = await dialling;
    }

    public async Task DisposeAsync()
    {
        await _client.DisposeAsync();
        await _server.DisposeAsync();
        await _proxy.DisposeAsync();
    }

    public void Dispose() => _listener.Dispose();

    [Theory]
    [InlineData(1_500_000, new[] { 1 << 20 })]
    [InlineData(2_000, new[] { 1, 7, 13 })]
    public async Task Streams_from_both_ends_echo_at_once(int length, int[] fragments)
    {
        _proxy.ToServer.Fragment(fragments);
        _proxy.ToClient.Fragment(fragments);

        await Task.WhenAll(Enumerable.Range(0, 6).Select(async index =>
        {
            var (opener, acceptor) = index % 2 == 0 ? (_client, _server) : (_server, _client);
            var sent = RandomNumberGenerator.GetBytes(length);
            await using var stream = await opener.OpenStreamAsync(Echo);
            var (echoing, reading) = (EchoOneAsync(acceptor), ReadAllAsync(stream));
            await stream.WriteAsync(sent);
            stream.CompleteWrites();
            Assert.Equal(sent, await reading);
            await echoing;
        })).WaitAsync(4 * Loopback.Patience);

        Assert.Equal((Bob.PeerId, Alice.PeerId), (_client.Peer.PeerId, _server.Peer.PeerId));

        static async Task EchoOneAsync(Libp2pConnection connection)
        {
            await using var stream = await connection.AcceptStreamAsync();
            await stream!.CopyToAsync(stream);
        }
    }

    [Fact]
    public async Task Concurrent_writes_do_not_interleave()
    {
        var (near, far) = await OpenAsync();
        var reading = ReadAllAsync(far);

        await Task.WhenAll(Enumerable.Range(0, 4).Select(
            index => Task.Run(() => near.WriteAsync(Enumerable.Repeat((byte)index, 300_000).ToArray()).AsTask())));
        near.CompleteWrites();

        Assert.Equal([0, 1, 2, 3], (await reading).Chunk(300_000).Select(write => (int)write.Distinct().Single()).Order());
    }

    [Fact]
    public async Task An_unread_stream_holds_back_its_writer_and_no_other()
    {
        var (near, far) = await OpenAsync();

        var writing = near.WriteAsync(new byte[2 * YamuxHeader.Window]).AsTask();
        await AssertPingsAsync(_client);

        Assert.False(writing.IsCompleted);
        Assert.Throws<InvalidOperationException>(near.CompleteWrites);
        await far.ReadExactlyAsync(new byte[2 * YamuxHeader.Window]).AsTask().WaitAsync(Loopback.Patience);
        await writing;
    }

    [Theory]
    [InlineData("cancel", null)]
    [InlineData("dispose", CloseCode.Aborted)]
    [InlineData("abort", CloseCode.Aborted)]
    [InlineData("time out", CloseCode.WriteTimeout)]
    [InlineData("close", CloseCode.Closed)]
    public async Task Half_a_write_is_never_taken_for_the_whole(string how, CloseCode? code)
    {
        var (near, far) = await OpenAsync();
        using var cancel = new CancellationTokenSource();
        near.WriteTimeout = how == "time out" ? 1 : Timeout.Infinite;
        var writing = near.WriteAsync(new byte[2 * YamuxHeader.Window], cancel.Token).AsTask().WaitAsync(Loopback.Patience);

        if (how == "cancel")
            await cancel.CancelAsync();
        else if (how == "dispose")
            await near.DisposeAsync();
        else if (how == "abort")
            near.Abort();
        else if (how == "close")
            await _client.DisposeAsync();

        if (code is null)
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => writing);
        else
            await FailsAsync(code.Value, writing);
        await FailsAsync(CloseCode.ConnectionLost, ReadAllAsync(far));
    }

    [Fact]
    public async Task A_read_that_times_out_or_is_cancelled_loses_nothing()
    {
        var (near, far) = await OpenAsync();
        using var cancel = new CancellationTokenSource();
        var cancelled = far.ReadAsync(new byte[1], cancel.Token).AsTask();
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => cancelled);
        far.ReadTimeout = 1;
        await Assert.ThrowsAsync<IOException>(() => ReadAllAsync(far));

        far.ReadTimeout = (int)Loopback.Patience.TotalMilliseconds;
        near.WriteByte(7);

        Assert.Equal(7, far.ReadByte());
    }

    [Fact]
    public async Task Disposing_a_stream_ends_its_read_and_the_peers_endless_write()
    {
        var (near, far) = await OpenAsync();
        var (reading, writing) = (ReadAllAsync(near), near.WriteAsync(new byte[4 * YamuxHeader.Window]).AsTask());
        await far.WriteAsync("no"u8.ToArray());

        await far.DisposeAsync();

        await FailsAsync(CloseCode.ConnectionLost, writing);
        Assert.Equal("no"u8.ToArray(), await reading);
        var (other, _) = await OpenAsync();
        var waiting = ReadAllAsync(other);
        await other.DisposeAsync();
        await FailsAsync(CloseCode.Closed, waiting);
    }

    [Fact]
    public async Task A_stream_that_arrived_whole_can_be_accepted_after_the_end()
    {
        await using (var stream = await _client.OpenStreamAsync(Longest))
            await stream.WriteAsync(new byte[200_000]);

        await _client.DisposeAsync();

        Assert.Equal(CloseCode.Closed, (await _client.Closed).Code);
        Assert.Equal(CloseCode.PeerClosed, (await _server.Closed.WaitAsync(Loopback.Patience)).Code);
        var late = (await _server.AcceptStreamAsync())!;
        Assert.Equal((Longest, 200_000), (late.ProtocolId, (await ReadAllAsync(late)).Length));
        Assert.Null(await _server.AcceptStreamAsync());
        await FailsAsync(CloseCode.PeerClosed, _server.OpenStreamAsync(Echo));
    }

    [Fact]
    public async Task Pings_are_answered_while_the_user_holds_every_stream_that_it_may()
    {
        var opened = await Task.WhenAll(Enumerable.Range(0, YamuxSession.MaxStreams).Select(_ => _client.OpenStreamAsync(Echo)));
        await FailsAsync(CloseCode.TooManyConnections, _client.OpenStreamAsync(Echo));
        var held = await Task.WhenAll(opened.Select(_ => _server.AcceptStreamAsync()));
        Array.ForEach(opened, stream => stream.Dispose());

        await AssertPingsAsync(_client);
        await FailsAsync(CloseCode.ConnectionLost, ReadAllAsync(await _client.OpenStreamAsync(Echo)));

        await held[0]!.DisposeAsync();
        await OpenAsync();
    }

    [Fact]
    public async Task An_unknown_protocol_costs_its_stream_alone_however_often()
    {
        for (var round = 0; round <= YamuxSession.MaxInboundStreams; round++)
            await FailsAsync(CloseCode.NoCommonProtocol, _client.OpenStreamAsync("/other/1.0.0"));

        await AssertPingsAsync(_client);
    }

    [Fact]
    public async Task Identify_gives_the_key_and_the_protocols()
    {
        await using var stream = await _server.OpenStreamAsync(NodeServices.Identify);

        var answer = IdentifyAnswer.Parser.ParseDelimitedFrom(new MemoryStream(await ReadAllAsync(stream)));

        Assert.Equal(Alice.PublicKey.ToArray(), answer.PublicKey.ToByteArray());
        Assert.Equal([Echo, "/ipfs/ping/1.0.0", "/ipfs/id/1.0.0"], answer.Protocols);
    }

    [Theory]
    [InlineData(Fault.Reset, CloseCode.ConnectionLost)]
    [InlineData(Fault.Corrupt, CloseCode.BadTag)]
    public async Task A_broken_link_ends_every_wait_with_its_reason(Fault fault, CloseCode code)
    {
        var (near, far) = await OpenAsync();
        Task[] waits = [ReadAllAsync(far), far.WriteAsync(new byte[1 << 20]).AsTask(), _server.AcceptStreamAsync()];
        _proxy.ToServer.Inject(fault, afterBytes: 100);

        await near.WriteAsync(new byte[500]);

        // The kernel reports a reset once. If the write gets it, the read sees only a frame that is cut short.
        var reported = (await _server.Closed.WaitAsync(Loopback.Patience)).Code;
        Assert.Contains(reported, (CloseCode[])(fault == Fault.Reset ? [code, CloseCode.Truncated] : [code]));
        foreach (var wait in waits)
            await FailsAsync(reported, wait);
    }

    [Theory]
    [InlineData("")]
    [InlineData("na")]
    [InlineData("/two words")]
    [InlineData("/line\n")]
    [InlineData(null)]
    public async Task A_malformed_protocol_id_is_refused(string? id)
    {
        await Assert.ThrowsAsync<ArgumentException>(() => _client.OpenStreamAsync(id!));
        await Assert.ThrowsAsync<ArgumentException>(() => Libp2pConnection.AcceptAsync(Stream.Null, new(Bob), [id!]));
    }

    private static async Task<byte[]> ReadAllAsync(Stream stream)
    {
        using var bytes = new MemoryStream();
        await stream.CopyToAsync(bytes).WaitAsync(4 * Loopback.Patience);
        return bytes.ToArray();
    }

    private static async Task AssertPingsAsync(Libp2pConnection connection)
    {
        var pings = RandomNumberGenerator.GetBytes(64);
        await using var stream = await connection.OpenStreamAsync(NodeServices.Ping);
        await stream.WriteAsync(pings);
        stream.CompleteWrites();
        Assert.Equal(pings, await ReadAllAsync(stream));
    }

    private async Task<(Libp2pStream Near, Libp2pStream Far)> OpenAsync() =>
        (await _client.OpenStreamAsync(Echo), (await _server.AcceptStreamAsync().WaitAsync(Loopback.Patience))!);
}
