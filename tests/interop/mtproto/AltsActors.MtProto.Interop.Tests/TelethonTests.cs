using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using static AltsActors.MtProto.MtProtoTransport;

namespace AltsActors.MtProto.Interop.Tests;

/// <summary>Telethon's connection classes against our listener. Telethon has no server.</summary>
public sealed class TelethonTests : IDisposable
{
    private const string Secret = "0123456789abcdef0123456789abcdef";

    private PeerProcess _telethon = null!;

    [Theory]
    [InlineData("ConnectionTcpFull", Full, false, null)]
    [InlineData("ConnectionTcpAbridged", Abridged, false, null)]
    [InlineData("ConnectionTcpIntermediate", Intermediate, false, null)]
    [InlineData("ConnectionTcpObfuscated", Abridged, true, null)]
    [InlineData("ConnectionTcpMTProxyAbridged", Abridged, true, Secret)]
    [InlineData("ConnectionTcpMTProxyIntermediate", Intermediate, true, Secret)]
    [InlineData("ConnectionTcpMTProxyRandomizedIntermediate", PaddedIntermediate, true, Secret)]
    [InlineData("ConnectionTcpMTProxyRandomizedIntermediate", PaddedIntermediate, true, "dd" + Secret)]
    public async Task Packets_and_an_error_cross(string name, MtProtoTransport transport, bool obfuscated, string? secret)
    {
        await using var stream = await AcceptAsync(name, secret, secret);
        var peer = Assert.IsType<MtProtoPeer>(stream.Peer);
        Assert.Equal((transport, obfuscated, secret is null ? null : (short?)4), (peer.Transport, peer.Obfuscated, peer.DcId));
        Assert.Equal("ping"u8.ToArray(), await ReadAsync(stream));

        foreach (var length in new[] { 20, 504, 508, 4096, 70_000, 24 })
        {
            var packet = new byte[length];
            new Random(length).NextBytes(packet);
            await stream.WriteAsync(packet);
            await ExpectEchoAsync(stream, packet);
        }

        await stream.WriteRecordAsync(default, new TransportError(-404));
        await ExpectEchoAsync(stream, [0x6c, 0xfe, 0xff, 0xff]);
    }

    [Theory]
    [InlineData("ConnectionTcpFull", null, CloseCode.NoCommonProtocol)]
    [InlineData("ConnectionTcpAbridged", null, CloseCode.NoCommonProtocol)]
    [InlineData("ConnectionTcpObfuscated", null, CloseCode.BadHandshake)]
    [InlineData("ConnectionTcpMTProxyIntermediate", "77777777777777777777777777777777", CloseCode.BadHandshake)]
    public async Task A_server_with_a_secret_refuses_other_clients(string name, string? secret, CloseCode code)
    {
        var refusal = await Assert.ThrowsAsync<AltsException>(() => AcceptAsync(name, secret, Secret));
        Assert.Equal(code, refusal.Reason.Code);
        await _telethon.ExpectAsync("closed");
    }

    public void Dispose() => _telethon?.Dispose();

    private static async Task<byte[]> ReadAsync(AltsStream stream) =>
        (await stream.ReadRecordAsync().AsTask().WaitAsync(Loopback.Patience))!.Value.Data.ToArray();

    private async Task ExpectEchoAsync(AltsStream stream, byte[] packet)
    {
        Assert.Equal(Convert.ToHexStringLower(SHA256.HashData(packet)), await _telethon.ExpectAsync("received"));
        Assert.Equal(packet.Reverse(), await ReadAsync(stream));
    }

    private async Task<AltsStream> AcceptAsync(string name, string? clientSecret, string? serverSecret)
    {
        using var listener = new TcpListener(Loopback.AnyPort);
        listener.Start();
        var script = Repository.PathOf("tests", "interop", "mtproto", "peer.py");

        // Debian's packages belong to its own interpreter, whatever comes first on the path.
        _telethon = new("/usr/bin/python3", script, name, $"{((IPEndPoint)listener.LocalEndpoint).Port}", clientSecret ?? "");
        var socket = await listener.AcceptSocketAsync().WaitAsync(Loopback.Patience);
        var protocol = new MtProtoProtocol(new() { Secret = serverSecret is null ? null : MtProtoSecret.Parse(serverSecret) });
        return await AltsStream.AcceptAsync(new NetworkStream(socket, ownsSocket: true), protocol, Loopback.Patience);
    }
}
