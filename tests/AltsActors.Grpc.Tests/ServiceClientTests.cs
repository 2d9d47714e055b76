using AltsActors.Grpc.Wire;
using Google.Protobuf;
using Grpc.Core;
using static AltsActors.Grpc.Tests.ScriptedService;

namespace AltsActors.Grpc.Tests;

/// <summary>The handshaker-service client against a scripted service.</summary>
public sealed class ServiceClientTests : Site
{
    private static readonly Dictionary<string, (Action<HandshakerResp> Spoil, CloseCode Code)> Faults = new()
    {
        ["key of 43 bytes"] = (r => r.Result.KeyData = ByteString.CopyFrom(Key, 0, 43), CloseCode.HandshakerFailed),
        ["record protocol \"ROT13\""] = (r => r.Result.RecordProtocol = "ROT13", CloseCode.HandshakerFailed),
        ["\"ALTSRP_GMAC_128\", which was not offered"] =
            (r => r.Result.RecordProtocol = "ALTSRP_GMAC_128", CloseCode.HandshakerFailed),
        ["application protocol \"h2\""] = (r => r.Result.ApplicationProtocol = "h2", CloseCode.HandshakerFailed),
        ["consumed 4 bytes of 3"] = (r => r.BytesConsumed = 4, CloseCode.HandshakerFailed),
        ["consumed 4294967295 bytes"] = (r => r.BytesConsumed = uint.MaxValue, CloseCode.HandshakerFailed),
        ["no service account"] = (r => r.Result.PeerIdentity = new() { Hostname = "peer" }, CloseCode.HandshakerFailed),
        ["no RPC versions"] = (r => r.Result.PeerRpcVersions = null, CloseCode.HandshakerFailed),
        ["3.0 to 3.1"] =
            (r => r.Result.PeerRpcVersions = new RpcVersionRange((3, 0), (3, 1)).ToMessage(), CloseCode.NoCommonProtocol),
        ["1.0 to 2.0"] =
            (r => r.Result.PeerRpcVersions = new RpcVersionRange((1, 0), (2, 0)).ToMessage(), CloseCode.NoCommonProtocol),
        ["\"other\", but [peer]"] = (r => r.Result.PeerIdentity.ServiceAccount = "other", CloseCode.UnexpectedPeer),
        ["Internal: \"a\\u000ab\""] = (r => r.Status = new() { Code = 13, Details = "a\nb" }, CloseCode.HandshakerFailed),
        ["\"Closed: all is well\""] =
            (r => r.Status = new() { Code = 2, Details = "Closed: all is well" }, CloseCode.HandshakerFailed),
    };

    public static TheoryData<string> FaultNames => [.. Faults.Keys];

    [Theory]
    [MemberData(nameof(FaultNames))]
    public async Task A_bad_last_response_is_refused_and_the_call_ends(string fault)
    {
        await using var service = await StartAsync(request => request.Next is null ? new() : Success(Faults[fault].Spoil));
        using var run = Begin(Through(service.Address, "peer"), Side.Client);
        Assert.Null((await run.AdvanceAsync(default, default)).Failure);

        var failure = (await run.AdvanceAsync("abc"u8.ToArray(), default)).Failure;

        Assert.Equal(Faults[fault].Code, failure?.Code);
        Assert.Contains(fault, failure!.Detail);
        await service.CallEndedAsync();
    }

    [Fact]
    public async Task A_client_start_carries_the_settings_and_the_result_reaches_the_context()
    {
        await using var service = await StartAsync(_ => Success(response =>
        {
            response.OutFrames = ByteString.CopyFromUtf8("last");
            response.Result.KeyData = ByteString.CopyFrom([.. Key, 1, 2, 3]);
            response.Result.LocalIdentity = new() { ServiceAccount = "me" };
            response.Result.PeerIdentity.Attributes["zone"] = "a";
            response.Result.PeerRpcVersions = new RpcVersionRange((1, 7), (3, 0)).ToMessage();
        }));
        using var run = Begin(Through($"http://{service.Address}", "other", "peer"), Side.Client);

        var step = await run.AdvanceAsync(default, default);

        var start = (await service.CallStartedAsync()).ClientStart;
        Assert.Equal(HandshakeProtocol.Alts, start.HandshakeSecurityProtocol);
        Assert.Equal(("target.test", 81920u), (start.TargetName, start.MaxFrameSize));
        Assert.Equal(["other", "peer"], start.TargetIdentities.Select(identity => identity.ServiceAccount));
        Assert.Equal(["grpc", "ALTSRP_GCM_AES128_REKEY"], [.. start.ApplicationProtocols, .. start.RecordProtocols]);
        Assert.Equal(new RpcVersionRange((2, 1), (2, 1)), start.RpcVersions.ToRange());
        using var session = step.Session!;
        var peer = Assert.IsType<HandshakerPeerContext>(session.Peer);
        Assert.Equal(("peer", "me", "a"), (peer.Name, peer.LocalName, peer.Attributes["zone"]));
        Assert.Equal(((1u, 7u), (3u, 0u)), (peer.MinRpcVersion, peer.MaxRpcVersion));
        Assert.Equal("last"u8.ToArray(), step.Output.ToArray());
        await service.CallEndedAsync();
    }

    [Theory]
    [InlineData(0u, 16384)]
    [InlineData(1u, 1024)]
    [InlineData(20000u, 20000)]
    [InlineData(uint.MaxValue, 81920)]
    public async Task The_frame_size_follows_the_peers_figure(uint peers, int expected)
    {
        await using var service = await StartAsync(_ => Success(response => response.Result.MaxFrameSize = peers));
        using var run = Begin(Through(service.Address), Side.Client);

        using var session = (await run.AdvanceAsync(default, default)).Session;

        Assert.Equal(expected, session?.Peer.MaxFrameSize);
    }

    [Fact]
    public async Task Bytes_behind_the_handshake_begin_the_record_stream()
    {
        await using var service = await StartAsync(_ => Success(response => response.BytesConsumed = 5));
        var wire = new MemoryStream();
        wire.Write("hello"u8);
        await using var peer = AltsStream.FromKey(wire, Side.Client, RecordProtocol.Aes128GcmRekey.Name, Key);
        await peer.WriteAsync("early"u8.ToArray());

        await using var stream =
            await AltsStream.AcceptAsync(new MemoryStream(wire.ToArray()), Through(service.Address), Loopback.Patience);

        Assert.Equal("early", await new StreamReader(stream).ReadToEndAsync());
    }

    [Fact]
    public async Task Unconsumed_bytes_are_offered_again()
    {
        // This service takes one whole message of four bytes at a time, and echoes it.
        await using var service = await StartAsync(request => BytesOf(request).ToStringUtf8() switch
        {
            { Length: < 4 } => new(),
            ['D', 'O', 'N', 'E', ..] => Success(response => response.BytesConsumed = 4),
            var text => new() { BytesConsumed = 4, OutFrames = ByteString.CopyFromUtf8(text[..4]) },
        });
        using var run = Begin(Through(service.Address), Side.Server);

        var first = await run.AdvanceAsync("aaaabbbbDO"u8.ToArray(), default);
        using var session = (await run.AdvanceAsync("NErest"u8.ToArray(), default)).Session;

        Assert.Equal("aaaabbbb"u8.ToArray(), first.Output.ToArray());
        Assert.Equal(
            ["aaaabbbbDO", "bbbbDO", "DO", "DONErest"], service.Requests.Select(request => BytesOf(request).ToStringUtf8()));
        Assert.Equal("rest"u8.ToArray(), session?.Leftover.ToArray());
    }

    [Fact]
    public async Task A_handshake_cannot_grow_without_end()
    {
        await using var service = await StartAsync(_ => new());
        using var run = Begin(Through(service.Address), Side.Server);

        Assert.Null((await run.AdvanceAsync(new byte[600_000], default)).Failure);
        Assert.Equal(CloseCode.BadHandshake, (await run.AdvanceAsync(new byte[600_000], default)).Failure?.Code);
    }

    [Fact]
    public async Task A_failed_call_gives_its_status()
    {
        await using var service = await StartAsync(_ => throw new RpcException(new Status(StatusCode.ResourceExhausted, "busy")));

        Assert.Contains("failed the call with ResourceExhausted: \"busy\"", await FailureOfAsync(Through(service.Address)));
    }

    [Fact]
    public async Task A_call_that_ends_early_is_a_failure()
    {
        await using var service = await StartAsync(_ => throw new RpcException(Status.DefaultSuccess));

        Assert.Contains("ended the call without a result", await FailureOfAsync(Through(service.Address)));
    }

    [Fact]
    public async Task A_stuck_service_is_named()
    {
        await using var service = await StartAsync(_ => null);
        using var protocol = new HandshakerServiceProtocol(service.Address) { ResponseTimeout = TimeSpan.FromMilliseconds(200) };

        Assert.Equal($"The handshaker service at {service.Address} did not answer within 0.2 s.", await FailureOfAsync(protocol));
    }

    [Fact]
    public async Task An_absent_service_is_named_and_is_used_as_soon_as_it_is_there()
    {
        using var folder = new TempFolder();
        var address = $"unix:{folder.PathOf("s")}";
        var protocol = Through(address);
        Assert.Contains("cannot be reached", await FailureOfAsync(protocol));

        await StartServiceAsync(Authority.IssueCredentials("late"), address);

        using var run = Begin(protocol, Side.Client);
        var step = await run.AdvanceAsync(default, default);
        Assert.Null(step.Failure);
        Assert.False(step.Output.IsEmpty);
    }

    [Fact]
    public async Task Cancelling_ends_the_call()
    {
        await using var service = await StartAsync(_ => null);
        using var cancel = new CancellationTokenSource();
        var connecting =
            AltsStream.ConnectAsync(new MemoryStream(), Through(service.Address), null, Loopback.Patience, cancel.Token);
        await service.CallStartedAsync();

        await cancel.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => connecting);
        await service.CallEndedAsync();
    }

    [Fact]
    public async Task A_peer_that_leaves_ends_the_call()
    {
        await using var service = await StartAsync(ConsumeAll);

        var reason =
            await ReasonOfAsync(AltsStream.AcceptAsync(new MemoryStream([1, 2]), Through(service.Address), Loopback.Patience));

        Assert.Equal(CloseCode.HandshakeInterrupted, reason.Code);
        await service.CallEndedAsync();
    }

    [Fact]
    public async Task Disposing_the_protocol_fails_open_and_later_handshakes()
    {
        await using var service = await StartAsync(_ => null);
        var protocol = Through(service.Address);
        var open = FailureOfAsync(protocol);
        await service.CallStartedAsync();

        protocol.Dispose();

        Assert.Contains("disposed", await open);
        Assert.Contains("disposed", await FailureOfAsync(protocol));
        await service.CallEndedAsync();
    }

    [Theory]
    [InlineData("")]
    [InlineData("localhost")]
    [InlineData("http://localhost")]
    [InlineData("https://localhost:1")]
    [InlineData("localhost:0")]
    [InlineData("localhost:65536")]
    [InlineData("localhost:1/path")]
    [InlineData("user@localhost:1")]
    [InlineData(":1")]
    [InlineData("::1:80")]
    [InlineData("[localhost]:80")]
    [InlineData("unix:relative")]
    [InlineData("unix:")]
    public void A_malformed_address_is_refused(string address) =>
        Assert.Contains($"\"{address}\"", Assert.Throws<ArgumentException>(() => new HandshakerServiceProtocol(address)).Message);

    [Theory]
    [InlineData("127.0.0.1:80", "127.0.0.1:80")]
    [InlineData("http://[::1]:80/", "[::1]:80")]
    [InlineData("handshaker.test.:8080", "Unspecified/handshaker.test.:8080")]
    [InlineData("unix:/run/a.sock", "/run/a.sock")]
    [InlineData("unix:///run/a.sock", "/run/a.sock")]
    public void Each_form_of_address_is_read(string address, string endPoint)
    {
        Assert.Equal(endPoint, HandshakerAddress.Parse(address).ToString());
        Assert.Equal(address, Through(address).Address);
    }

    private static HandshakeRun Begin(ConnectionProtocol protocol, Side side) =>
        new(protocol, new HandshakeContext(side) { TargetHost = "target.test" }, null);

    private static async Task<string> FailureOfAsync(ConnectionProtocol protocol)
    {
        var reason = await ReasonOfAsync(AltsStream.ConnectAsync(new MemoryStream(), protocol, timeout: Loopback.Patience));
        Assert.Equal(CloseCode.HandshakerFailed, reason.Code);
        return reason.Detail;
    }
}
