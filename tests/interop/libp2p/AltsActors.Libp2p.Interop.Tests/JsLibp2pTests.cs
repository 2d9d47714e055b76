using System.Globalization;
using System.Net;
using System.Net.Sockets;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Libp2p.Interop.Tests;

/// <summary>A whole js-libp2p node in the other role. It has no ECDSA identities, so only vectors cover those.</summary>
public sealed class JsLibp2pTests : IDisposable
{
    private const string Echo = "/echo/1.0.0";
    private const string Yamux = "/yamux/1.0.0";

    private readonly TempFolder _folder = new();
    private Libp2pIdentity _ours = Libp2pIdentity.Generate();
    private Libp2pIdentity _theirs = Libp2pIdentity.Generate();
    private PeerProcess _node = null!;

    public static TheoryData<Side> Sides => [Side.Client, Side.Server];

    [Theory]
    [InlineData(Side.Client, Libp2pKeyType.Ed25519)]
    [InlineData(Side.Client, Libp2pKeyType.Secp256k1)]
    [InlineData(Side.Client, Libp2pKeyType.Rsa)]
    [InlineData(Side.Server, Libp2pKeyType.Ed25519)]
    [InlineData(Side.Server, Libp2pKeyType.Secp256k1)]
    [InlineData(Side.Server, Libp2pKeyType.Rsa)]
    public async Task Eight_MiB_cross_each_way(Side side, Libp2pKeyType type)
    {
        (_ours, _theirs) = (Libp2pIdentity.Generate(type), Libp2pIdentity.Generate(type));
        await using var stream = await OpenAsync(side, new(_ours) { ExpectedPeer = _theirs.PeerId, StreamMuxers = [Echo] });
        Assert.Equal((_theirs.PeerId.ToString(), Echo), (stream.Peer.Name, stream.Peer.ApplicationProtocol));
        Assert.Equal($"{_ours.PeerId} {Echo}", await _node.ExpectAsync("connected"));

        var (sent, received) = (new byte[8 << 20], new byte[8 << 20]);
        new Random(1).NextBytes(sent);
        await Task.WhenAll(stream.WriteAsync(sent).AsTask(), stream.ReadExactlyAsync(received).AsTask())
            .WaitAsync(4 * Loopback.Patience);
        Assert.True(sent.AsSpan().SequenceEqual(received));
    }

    [Theory]
    [MemberData(nameof(Sides))]
    public async Task Yamux_agreed_in_the_handshake_answers_a_ping(Side side)
    {
        await using var stream = await OpenAsync(side, new(_ours) { StreamMuxers = [Yamux] });
        Assert.Equal(Yamux, stream.Peer.ApplicationProtocol);
        await stream.WriteAsync(Convert.FromHexString("000200010000000000000007"));

        // The node may send a ping of its own first.
        var header = new byte[12];
        do
            await stream.ReadExactlyAsync(header).AsTask().WaitAsync(Loopback.Patience);
        while (header is [0, 2, 0, 1, ..]);
        Assert.Equal("000200020000000000000007", Convert.ToHexStringLower(header));
    }

    [Fact]
    public async Task With_no_muxer_offered_negotiation_runs_inside_the_channel()
    {
        await using var stream = await OpenAsync(Side.Client, new(_ours));
        Assert.Equal("", stream.Peer.ApplicationProtocol);
        var proposal = "\u0013/multistream/1.0.0\n\u000d/yamux/1.0.0\n"u8.ToArray();
        var answer = new byte[proposal.Length];
        await stream.WriteAsync(proposal);
        await stream.ReadExactlyAsync(answer).AsTask().WaitAsync(Loopback.Patience);
        Assert.Equal(proposal, answer);
    }

    [Theory]
    [MemberData(nameof(Sides))]
    public Task A_forged_signature_is_refused(Side side) =>
        RefusedAsync(CloseCode.BadSignature, OpenAsync(side, new(_ours) { ExpectedPeer = _theirs.PeerId }, forge: true));

    [Theory]
    [MemberData(nameof(Sides))]
    public Task A_wrong_peer_id_is_refused(Side side) =>
        RefusedAsync(CloseCode.UnexpectedPeer, OpenAsync(side, new(_ours) { ExpectedPeer = Libp2pIdentity.Generate().PeerId }));

    [Fact]
    public Task No_common_muxer_is_refused() =>
        RefusedAsync(CloseCode.NoCommonProtocol, OpenAsync(Side.Client, new(_ours) { StreamMuxers = ["/other/1.0.0"] }));

    public void Dispose()
    {
        _node?.Dispose();
        _folder.Dispose();
    }

    private static async Task RefusedAsync(CloseCode code, Task<AltsStream> opening) =>
        Assert.Equal(code, (await Assert.ThrowsAsync<AltsException>(() => opening)).Reason.Code);

    private async Task<AltsStream> OpenAsync(Side side, Libp2pProtocol protocol, bool forge = false)
    {
        string[] flags = forge ? ["--forge"] : [];
        if (side == Side.Client)
        {
            await StartNodeAsync(flags);
            var port = int.Parse(await _node.ExpectAsync("port"), CultureInfo.InvariantCulture);
            var socket = await Loopback.ConnectAsync(new IPEndPoint(IPAddress.Loopback, port));
            return await AltsStream.ConnectAsync(socket, protocol, timeout: Loopback.Patience);
        }

        using var listener = new TcpListener(Loopback.AnyPort);
        listener.Start();
        var address = $"/ip4/127.0.0.1/tcp/{((IPEndPoint)listener.LocalEndpoint).Port}/p2p/{_ours.PeerId}";
        await StartNodeAsync([.. flags, "--dial", address]);
        var accepted = await listener.AcceptSocketAsync().WaitAsync(Loopback.Patience);
        return await AltsStream.AcceptAsync(new NetworkStream(accepted, ownsSocket: true), protocol, Loopback.Patience);
    }

    /// <summary>The node loads a key file that we saved, and must derive the same id in both text forms.</summary>
    private async Task StartNodeAsync(string[] flags)
    {
        var key = _folder.PathOf("node.key");
        _theirs.Save(key);
        _node = new PeerProcess("node", [Repository.PathOf("tests", "interop", "libp2p", "peer", "peer.js"), key, .. flags]);
        Assert.Equal($"{_theirs.PeerId} {_theirs.PeerId.ToCid()}", await _node.ExpectAsync("id"));
    }
}
