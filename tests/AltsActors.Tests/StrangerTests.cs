using System.Net.Sockets;
using Akka.Event;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Tests;

/// <summary>Bad input before the handshake is over.</summary>
public sealed class StrangerTests(ITestOutputHelper output) : EngineSpec(output)
{
    public static TheoryData<byte[], string> Openings => new()
    {
        { "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n"u8.ToArray(), "looks like HTTP" },
        { [0x16, 0x03, 0x01, 0x02, 0x00, 0x01, 0x00, 0x01, 0xfc, 0x03, 0x03], "looks like TLS" },
        { [0x30, 0, 0, 0, 0x12, 0x2e, 0x08, 0x01, 0x12, 0x2a], "DotNetty" },
        { "PROXY TCP4 127.0.0.1 127.0.0.1 56324 4053\r\n"u8.ToArray(), "PROXY protocol v1" },
        { [.. "\r\n\r\n\0\r\nQUIT\n"u8, 0x20, 0, 0, 0], "PROXY protocol v2" },
        { Bytes(64), "are not this handshake" },
        { [0, 0, 0, 0], "claims 0 bytes" },
        { [3, 0, 0, 0], "claims 3 bytes" },
        { [19, 0, 0, 0], "claims 19 bytes" },
        { [255, 255, 255, 255], "claims 4294967295 bytes" },
    };

    [Theory]
    [MemberData(nameof(Openings))]
    public async Task A_foreign_opening_is_named_in_one_log_line_and_disturbs_nobody(byte[] opening, string cause)
    {
        var listener = await BindAsync();
        var (client, server) = await PairAsync(listener);
        var (log, failures) = (Observe<LogEvent>(), Observe<HandshakeFailed>());
        var stranger = await SocketAsync(listener.Address);
        await stranger.WriteAsync(opening);

        Assert.Contains(cause, (await failures.ExpectMsgAsync<HandshakeFailed>()).Reason.Is(CloseCode.WrongProtocol).Detail);
        await ReadToEndAsync(stranger);
        stranger.Close();
        await EventuallyAsync(() => Assert.Single(ChildrenOf(listener.Actor)));
        Assert.Contains(cause, Assert.Single(await LinesAsync(log)));
        client.Write([1]);
        await server.ExpectByteAsync(1);
    }

    [Fact]
    public async Task A_flood_of_strangers_gets_ten_lines_and_hides_no_other_cause()
    {
        var listener = await BindAsync();
        var (log, failures) = (Observe<Warning>(), Observe<HandshakeFailed>());
        for (var i = 0; i < 30; i++)
        {
            await (await SocketAsync(listener.Address)).WriteAsync("GET / HTTP/1.1\r\n"u8.ToArray());
            await failures.ExpectMsgAsync<HandshakeFailed>();
        }

        Assert.Equal(10, (await LinesAsync(log)).Count);
        using var other = CertificateAuthority.Create("other");
        var outsider = new AltsCredentials(other.Issue("outsider"), ClientProtocol.Credentials.Trust);
        Dial(listener.Address, protocol: new AltsProtocol(outsider));
        Assert.Contains("UntrustedAuthority", (await log.ExpectMsgAsync<Warning>()).Message.ToString());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_health_check_is_not_logged_above_debug(bool resets)
    {
        var listener = await BindAsync();
        var (log, events) = (Observe<LogEvent>(), Observe<ConnectionEvent>());
        var socket = await SocketAsync(listener.Address);
        await EventuallyAsync(() => Assert.Single(ChildrenOf(listener.Actor)));
        if (resets)
            socket.Socket.Close(timeout: 0);
        else
            socket.Close();

        await ExpectNoConnectionsAsync(listener);
        Assert.Empty(await LinesAsync(log));
        await events.ExpectNoMsgAsync(TimeSpan.Zero);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_peer_that_is_silent_or_trickles_meets_one_deadline(bool trickles)
    {
        var listener = await BindAsync(Defaults with { HandshakeTimeout = Brief });
        var (log, failures) = (Observe<Warning>(), Observe<HandshakeFailed>());
        var socket = await SocketAsync(listener.Address);
        var failure = failures.ExpectMsgAsync<HandshakeFailed>().AsTask();

        // Each byte comes well inside the deadline, and there are enough to outlast the test's patience.
        var message = HandshakeFrame.Wrap(1, new byte[1000]);
        using var pace = new PeriodicTimer(Brief / 4);
        for (var i = 0; trickles && await pace.WaitForNextTickAsync() && !failure.IsCompleted; i++)
        {
            if (await Record.ExceptionAsync(() => socket.WriteAsync(message, i, 1)) is IOException)
                break;
        }

        (await failure).Reason.Is(CloseCode.HandshakeTimeout);
        await ExpectNoConnectionsAsync(listener);
        Assert.Contains("handshake-timeout", Assert.Single(await LinesAsync(log)));
    }

    [Theory]
    [InlineData(9, 10)]
    [InlineData(2, 20_000)]
    public async Task A_chain_that_is_too_deep_or_too_large_is_refused_in_one_log_line(int certificates, int size)
    {
        var listener = await BindAsync();
        var log = Observe<Warning>();
        var socket = await SocketAsync(listener.Address);
        using var noise = new NoiseHandshake(NoiseSuite.AesGcm, Side.Client, EmbeddedHandshake.Prologue);
        await socket.WriteAsync(HandshakeFrame.Wrap(1, noise.WriteMessage(payload: [])));
        noise.ReadMessage((await RawPeer.ReadFrameAsync(socket)).AsSpan(AltsFrame.HeaderLength));

        var proof = new Protocols.Wire.Proof();
        proof.Certificates.AddRange(Enumerable.Repeat(Google.Protobuf.ByteString.CopyFrom(new byte[size]), certificates));
        var hello = Google.Protobuf.MessageExtensions.ToByteArray(new Protocols.Wire.Hello { Proof = proof });
        await socket.WriteAsync(HandshakeFrame.Wrap(3, noise.WriteMessage(hello)));
        await ReadToEndAsync(socket);
        await ExpectNoConnectionsAsync(listener);
        Assert.Contains("ChainTooLong", Assert.Single(await LinesAsync(log)));
    }

    [Fact]
    public async Task A_refused_peer_that_never_stops_sending_is_cut_off()
    {
        var socket = await SocketAsync((await BindAsync()).Address);
        using var patience = new CancellationTokenSource(Loopback.Patience);
        await Assert.ThrowsAsync<IOException>(async () =>
        {
            using var pace = new PeriodicTimer(TimeSpan.FromMilliseconds(10));
            while (await pace.WaitForNextTickAsync(patience.Token))
                await socket.WriteAsync(Bytes(1000), patience.Token);
        });
    }

    [Fact]
    public async Task A_client_says_what_a_foreign_server_looks_like()
    {
        using var web = new TcpListener(Loopback.AnyPort);
        web.Start();
        var owner = Dial(web.LocalEndpoint);
        using var socket = await web.AcceptSocketAsync();
        await socket.SendAsync("HTTP/1.1 400 Bad Request\r\n\r\n"u8.ToArray());
        Assert.Contains("HTTP", (await owner.ExpectFailedAsync(CloseCode.WrongProtocol)).Detail);
    }
}
