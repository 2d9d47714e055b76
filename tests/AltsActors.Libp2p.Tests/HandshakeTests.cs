using System.Buffers;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Google.Protobuf;
using static AltsActors.Libp2p.Tests.Ends;

namespace AltsActors.Libp2p.Tests;

public sealed class HandshakeTests
{
    [Theory]
    [InlineData(Libp2pKeyType.Ed25519, Libp2pKeyType.Rsa, 1)]
    [InlineData(Libp2pKeyType.Rsa, Libp2pKeyType.Secp256k1, 7)]
    [InlineData(Libp2pKeyType.Secp256k1, Libp2pKeyType.Ecdsa, 100)]
    [InlineData(Libp2pKeyType.Ecdsa, Libp2pKeyType.Ed25519, 4096)]
    public async Task Each_end_learns_the_other(Libp2pKeyType clientType, Libp2pKeyType serverType, int fragment)
    {
        var (dialler, listener) = (OfType[clientType], OfType[serverType]);
        var (client, server) = await RunAsync(
            new(dialler) { ExpectedPeer = listener.PeerId }, new(listener) { ExpectedPeer = dialler.PeerId }, fragment);

        foreach (var (step, own, other) in new[] { (client, dialler, listener), (server, listener, dialler) })
        {
            var peer = Assert.IsType<Libp2pPeer>(step.Session?.Peer);
            Assert.Equal((other.PeerId, other.KeyType), (peer.PeerId, peer.KeyType));
            Assert.Equal(SecurityLevel.IntegrityAndPrivacy, peer.SecurityLevel);
            Assert.Equal((other.PeerId.ToString(), own.PeerId.ToString()), (peer.Name, peer.LocalName));
            Assert.Equal(other.PublicKey.ToArray(), peer.PublicKey.ToArray());
        }
    }

    [Fact]
    public async Task An_unexpected_peer_is_refused_in_either_role()
    {
        var stranger = OfType[Libp2pKeyType.Ed25519].PeerId;
        var (client, server) = await RunAsync(new(Alice) { ExpectedPeer = stranger }, new(Bob));
        AssertFails(client, CloseCode.UnexpectedPeer, $"is {Bob.PeerId}, not {stranger}");
        Assert.True(client.Output.IsEmpty, "The client showed its identity to the wrong server.");
        Assert.Null(server.Session);

        (_, server) = await RunAsync(new(Alice), new(Bob) { ExpectedPeer = stranger });
        AssertFails(server, CloseCode.UnexpectedPeer, $"is {Alice.PeerId}, not {stranger}");
    }

    [Theory]
    [InlineData(Side.Client)]
    [InlineData(Side.Server)]
    public async Task A_signature_must_be_by_the_identity_over_this_static_key(Side side)
    {
        foreach (var victim in OfType.Values)
        {
            Func<byte[], byte[]>[] forgeries =
            [
                _ => IdentityExchange.Prove(victim, new byte[32], []),
                key => Edit(
                    IdentityExchange.Prove(Bob, key, []),
                    proof => proof.IdentityKey = ByteString.CopyFrom(victim.PublicKey.Span)),
                key => Edit(IdentityExchange.Prove(victim, key, []), proof => proof.ClearIdentitySignature()),
                key => Edit(
                    IdentityExchange.Prove(victim, key, []),
                    proof => proof.IdentitySignature = ByteString.CopyFrom([.. proof.IdentitySignature, 0])),
            ];
            foreach (var forgery in forgeries)
            {
                var step = await FaceAsync(side, new(Alice), forgery);
                AssertFails(step, CloseCode.BadSignature, victim.PeerId.ToString());
                Assert.True(step.Output.IsEmpty);
            }
        }
    }

    [Theory]
    [InlineData("", CloseCode.BadHandshake, "no identity key")]
    [InlineData("0a05", CloseCode.BadHandshake, "protobuf")]
    [InlineData("0a0408091200", CloseCode.UnsupportedKey, "unknown type 9")]
    public async Task A_bad_payload_is_explained(string payload, CloseCode code, string words) =>
        AssertFails(await FaceAsync(Side.Server, new(Alice), _ => Convert.FromHexString(payload)), code, words);

    [Fact]
    public void The_payload_has_the_documented_layout()
    {
        var payload = Convert.ToHexStringLower(IdentityExchange.Prove(Alice, new byte[32], ["/yamux/1.0.0"]));
        Assert.Matches("^0a2408011220.{64}1240.{128}220e120c2f79616d75782f312e302e30$", payload);
    }

    [Fact]
    public async Task Unknown_fields_are_skipped_and_do_not_change_the_peer_id()
    {
        var step = await FaceAsync(Side.Server, new(Alice), key =>
        [
            .. Edit(
                IdentityExchange.Prove(Bob, key, []),
                proof => proof.IdentityKey = ByteString.CopyFrom([.. proof.IdentityKey, 0x18, 1])),
            0x1a, 1, 0,
        ]);
        Assert.Equal(Bob.PeerId.ToString(), step.Session?.Peer.Name);
    }

    [Theory]
    [InlineData("/a /b /c", "/c /b", "/b")]
    [InlineData("/a", "", "")]
    [InlineData("", "/a", "")]
    [InlineData("/a", "/b", null)]
    public async Task The_clients_first_shared_muxer_wins(string clients, string servers, string? chosen)
    {
        var offered = clients.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var (client, server) = await RunAsync(
            new(Alice) { StreamMuxers = offered },
            new(Bob) { StreamMuxers = servers.Split(' ', StringSplitOptions.RemoveEmptyEntries) });

        Assert.Equal((chosen, chosen), (client.Session?.Peer.ApplicationProtocol, server.Session?.Peer.ApplicationProtocol));
        if (chosen is null)
            Assert.All([client, server], step => AssertFails(step, CloseCode.NoCommonProtocol, "[/a]"));
        else
            Assert.Equal(offered, ((Libp2pPeer)server.Session!.Peer).StreamMuxers);
    }

    [Fact]
    public async Task Muxer_lists_are_bounded()
    {
        string[] many = [.. Enumerable.Repeat("/a", 101)];
        Assert.Throws<ArgumentException>(() => new Libp2pProtocol(Alice) { StreamMuxers = many });
        Assert.Throws<ArgumentException>(() => new Libp2pProtocol(Alice) { StreamMuxers = ["/a\n"] });
        var step = await FaceAsync(
            Side.Server, new(Alice) { StreamMuxers = ["/a"] }, key => IdentityExchange.Prove(Bob, key, many));
        Assert.Equal("", step.Session?.Peer.ApplicationProtocol);
    }

    [Fact]
    public async Task A_server_declines_other_protocols_and_carries_on()
    {
        var longest = "\u0080\u0008" + new string('x', 1023) + "\n";
        var wire = new ScriptedStream(Bytes(Opening + "\u000b/tls/1.0.0\n" + longest + Noise), 5);
        await Assert.ThrowsAsync<AltsException>(() => AltsStream.AcceptAsync(wire, new Libp2pProtocol(Bob)));
        Assert.Equal(Bytes(Opening + "\u0003na\n\u0003na\n" + Noise), wire.Written);
    }

    [Theory]
    [InlineData(Side.Server, "G", CloseCode.WrongProtocol, "\"G\"")]
    [InlineData(Side.Client, "\u0013/multistream/2\u001b", CloseCode.WrongProtocol, "multistream/2\\u001b")]
    [InlineData(Side.Client, Opening + "\u0003na\n", CloseCode.NoCommonProtocol, "does not offer /noise")]
    [InlineData(Side.Client, Opening + "\u0003/x\n", CloseCode.BadHandshake, "/x")]
    [InlineData(Side.Server, Opening + "\u0000", CloseCode.BadHandshake, "varint")]
    [InlineData(Side.Server, Opening + "\u0081\u0008", CloseCode.BadHandshake, "varint")]
    [InlineData(Side.Server, Opening + "\u0087\u0000", CloseCode.BadHandshake, "varint")]
    [InlineData(Side.Server, Opening + "\u0002/x", CloseCode.BadHandshake, "newline")]
    [InlineData(Side.Server, Opening + Noise + "\u0000\u0000", CloseCode.BadHandshake, "cannot have 0 bytes")]
    public async Task Bad_negotiation_fails_at_once(Side side, string input, CloseCode code, string words)
    {
        using var handshake = new Libp2pProtocol(Alice).CreateHandshake(new(side));
        await handshake.AdvanceAsync(default, default);
        AssertFails(await handshake.AdvanceAsync(Bytes(input), default), code, words);
    }

    [Fact]
    public async Task Proposals_are_bounded()
    {
        using var handshake = new Libp2pProtocol(Alice).CreateHandshake(new(Side.Server));
        var step = await handshake.AdvanceAsync(Bytes(Opening + string.Concat(Enumerable.Repeat("\u0003/x\n", 1000))), default);
        AssertFails(step, CloseCode.NoCommonProtocol, "16 proposals");
    }

    [Fact]
    public async Task Records_that_arrive_with_the_last_message_are_kept()
    {
        using var dialling = new Libp2pProtocol(Alice).CreateHandshake(new(Side.Client));
        using var accepting = new Libp2pProtocol(Bob).CreateHandshake(new(Side.Server));
        var step = await dialling.AdvanceAsync(default, default);
        while (step.Session is null)
            step = await dialling.AdvanceAsync((await accepting.AdvanceAsync(step.Output, default)).Output, default);

        byte[] tail = [.. step.Output.Span, 1, 2, 3];
        Assert.Equal([1, 2, 3], (await accepting.AdvanceAsync(tail, default)).Session!.Leftover.ToArray());
    }

    [Fact]
    public async Task A_handshake_returns_its_buffers_however_it_ends()
    {
        var pool = new CountingPool();
        var protocol = new Libp2pProtocol(Bob) { Pool = pool };
        Assert.NotNull((await RunAsync(protocol, protocol, fragment: 3)).Server.Session);
        Assert.NotNull((await FaceAsync(Side.Server, protocol, _ => [])).Failure);

        var (silent, waiting) = await Loopback.PairAsync();
        await using (silent)
        {
            await silent.WriteAsync(Bytes(Opening));
            var late = AltsStream.AcceptAsync(waiting, protocol, TimeSpan.FromMilliseconds(100));
            Assert.Equal(CloseCode.HandshakeTimeout, (await Assert.ThrowsAsync<AltsException>(() => late)).Reason.Code);
        }

        (silent, waiting) = await Loopback.PairAsync();
        await using (silent)
        {
            using var cancel = new CancellationTokenSource();
            var abandoned = AltsStream.AcceptAsync(waiting, protocol, Loopback.Patience, cancel.Token);
            await silent.WriteAsync(Bytes(Opening + Noise + "\u00ff"));
            await silent.ReadExactlyAsync(new byte[(Opening + Noise).Length]);
            await cancel.CancelAsync();
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => abandoned);
        }

        Assert.True(pool.Rented >= 4);
        Assert.Empty(pool.Out);
    }

    private static byte[] Edit(byte[] payload, Action<IdentityPayload> edit)
    {
        var proof = IdentityPayload.Parser.ParseFrom(payload);
        edit(proof);
        return proof.ToByteArray();
    }

    private sealed class CountingPool : ArrayPool<byte>
    {
        public int Rented { get; private set; }

        public List<byte[]> Out { get; } = [];

        public override byte[] Rent(int minimumLength)
        {
            Rented++;
            Out.Add(new byte[minimumLength]);
            return Out[^1];
        }

        public override void Return(byte[] array, bool clearArray = false)
        {
            Assert.True(Out.Remove(array));
            array.AsSpan().Fill(0xcc);
        }
    }
}
