using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Libp2p.Interop.Tests;

/// <summary><see cref="Libp2pConnection"/> against js-libp2p 3 with its default settings.</summary>
public sealed class StockNodeTests : IDisposable
{
    private const string Echo = "/echo/1.0.0";
    private static readonly TimeSpan Patience = 4 * Loopback.Patience;

    private readonly Libp2pIdentity _ours = Libp2pIdentity.Generate();
    private PeerProcess _node = null!;

    public static TheoryData<Side> Sides => [Side.Client, Side.Server];

    [Theory]
    [MemberData(nameof(Sides))]
    public async Task An_idle_connection_outlives_the_nodes_monitor(Side side)
    {
        await using var connection = await OpenAsync(side, "idle");

        Assert.Equal("open", await _node.ExpectAsync("idle"));
        await AssertEchoesAsync(connection, 100);
    }

    [Theory]
    [MemberData(nameof(Sides))]
    public async Task The_node_identifies_and_pings_us_and_closes_in_good_order(Side side)
    {
        await using var connection = await OpenAsync(side, "identify", "ping", "unknown", "close");

        Assert.Equal($"{_ours.PeerId} AltsActors {Echo},/ipfs/ping/1.0.0,/ipfs/id/1.0.0", await _node.ExpectAsync("identify"));
        Assert.Equal("true", await _node.ExpectAsync("ping"));
        Assert.Equal("UnsupportedProtocolError", await _node.ExpectAsync("unknown"));
        Assert.Equal("closed", await _node.ExpectAsync("close"));
        Assert.Null(await connection.AcceptStreamAsync().WaitAsync(Patience));
        Assert.Equal(CloseCode.PeerClosed, (await connection.Closed).Code);
    }

    [Theory]
    [MemberData(nameof(Sides))]
    public async Task Each_end_opens_four_streams_of_10_MB_at_once(Side side)
    {
        await using var connection = await OpenAsync(side, "echo");

        var pairs = Enumerable.Range(0, 4).Select(_ => Task.WhenAll(AssertEchoesAsync(connection, 10_000_000), EchoAsync()));
        await Task.WhenAll(pairs).WaitAsync(Patience);

        Assert.Equal("true,true,true,true", await _node.ExpectAsync("echo"));

        async Task EchoAsync()
        {
            await using var stream = await connection.AcceptStreamAsync();
            await stream!.CopyToAsync(stream);
        }
    }

    [Theory]
    [MemberData(nameof(Sides))]
    public async Task Streams_come_and_go_past_every_limit_on_open_ones(Side side)
    {
        await using var connection = await OpenAsync(side);

        // The node allows 32 at once for one protocol.
        await Task.WhenAll(Enumerable.Range(0, 16).Select(async _ =>
        {
            for (var round = 0; round < 70; round++)
                await AssertEchoesAsync(connection, round);
        }));

        var unknown = await Assert.ThrowsAsync<AltsException>(() => connection.OpenStreamAsync("/unknown/1.0.0"));
        Assert.Equal(CloseCode.NoCommonProtocol, unknown.Reason.Code);
        await AssertEchoesAsync(connection, 32, "/ipfs/ping/1.0.0");
    }

    [Theory]
    [MemberData(nameof(Sides))]
    public async Task What_is_written_just_before_closing_arrives(Side side)
    {
        var sent = RandomNumberGenerator.GetBytes(3_000_000);
        var connection = await OpenAsync(side);
        await using (connection)
        await using (var stream = await connection.OpenStreamAsync("/digest/1.0.0"))
            await stream.WriteAsync(sent);

        Assert.Equal(Convert.ToHexStringLower(SHA256.HashData(sent)), await _node.ExpectAsync("digest"));
        Assert.Equal(CloseCode.Closed, (await connection.Closed).Code);
    }

    [Fact]
    public async Task A_node_that_refuses_us_fails_the_connect()
    {
        var refusal = await Assert.ThrowsAsync<AltsException>(() => OpenAsync(Side.Client, "--refuse"));

        Assert.Equal(CloseCode.HandshakeInterrupted, refusal.Reason.Code);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_probe_tells_whether_the_node_accepts(bool refuses)
    {
        await StartNodeAsync(refuses ? ["--refuse"] : []);
        var address = $"127.0.0.1:{await _node.ExpectAsync("port")}";
        var tool = Path.Combine(AppContext.BaseDirectory, "AltsActors.Cli.dll");
        using var probe = new PeerProcess("dotnet", tool, "probe", address, "--protocol", "libp2p", "--timeout", "1m");

        var (lines, _) = await probe.FinishAsync(exitCode: refuses ? 3 : 0);

        Assert.Equal(!refuses, lines.Any(line => line.Contains("and accepts", StringComparison.Ordinal)));
    }

    public void Dispose() => _node?.Dispose();

    private static async Task AssertEchoesAsync(Libp2pConnection connection, int length, string protocolId = Echo)
    {
        var sent = RandomNumberGenerator.GetBytes(length);
        using var received = new MemoryStream();
        await using var stream = await connection.OpenStreamAsync(protocolId);
        var reading = stream.CopyToAsync(received);
        await stream.WriteAsync(sent);
        stream.CompleteWrites();
        await reading.WaitAsync(Patience);
        Assert.True(sent.AsSpan().SequenceEqual(received.ToArray()));
    }

    private async Task<Libp2pConnection> OpenAsync(Side side, params string[] steps)
    {
        if (side == Side.Client)
        {
            var protocol = await StartNodeAsync(steps);
            var port = int.Parse(await _node.ExpectAsync("port"), CultureInfo.InvariantCulture);
            var socket = await Loopback.ConnectAsync(new IPEndPoint(IPAddress.Loopback, port));
            return await Libp2pConnection.ConnectAsync(socket, protocol, [Echo], Loopback.Patience);
        }

        using var listener = new TcpListener(Loopback.AnyPort);
        listener.Start();
        var address = $"/ip4/127.0.0.1/tcp/{((IPEndPoint)listener.LocalEndpoint).Port}/p2p/{_ours.PeerId}";
        var expecting = await StartNodeAsync(["--dial", address, .. steps]);
        var accepted = new NetworkStream(await listener.AcceptSocketAsync().WaitAsync(Patience), ownsSocket: true);
        return await Libp2pConnection.AcceptAsync(accepted, expecting, [Echo], Loopback.Patience);
    }

    private async Task<Libp2pProtocol> StartNodeAsync(string[] arguments)
    {
        _node = new PeerProcess("node", [Repository.PathOf("tests", "interop", "libp2p", "stock", "node.js"), .. arguments]);
        return new Libp2pProtocol(_ours) { ExpectedPeer = PeerId.Parse(await _node.ExpectAsync("id")) };
    }
}
