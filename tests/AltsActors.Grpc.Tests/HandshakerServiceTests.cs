using System.Net;
using AltsActors.Grpc.Wire;
using Google.Protobuf;
using Grpc.Core;
using Grpc.Net.Client;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Call = Grpc.Core.AsyncDuplexStreamingCall<AltsActors.Grpc.Wire.HandshakerReq, AltsActors.Grpc.Wire.HandshakerResp>;

namespace AltsActors.Grpc.Tests;

/// <summary>The mapped service, called as gRPC's own libraries call it.</summary>
public sealed class HandshakerServiceTests : Site
{
    private const string Rekey = "ALTSRP_GCM_AES128_REKEY";

    private static readonly Dictionary<string, HandshakerReq> BadStarts = new()
    {
        ["one client_start or server_start"] = new() { Next = new() },
        ["Tls, not ALTS"] = ClientStart(start => start.HandshakeSecurityProtocol = HandshakeProtocol.Tls),
        ["none of the record protocols [ROT13]"] = ClientStart(start => start.RecordProtocols[0] = "ROT13"),
        ["is a hostname"] = ClientStart(start => start.TargetIdentities.Add(new Identity { Hostname = "a.test" })),
        ["The rule \"\""] = ClientStart(start => start.TargetIdentities.Add(new Identity())),
        ["asks to be [root]"] = ClientStart(start => start.LocalIdentity = new() { ServiceAccount = "root" }),
        ["more than 4096 bytes"] = ClientStart(start => start.ApplicationProtocols.Add(new string('a', 70_000))),
        ["no handshake parameters"] = new() { ServerStart = new() },
    };

    public static TheoryData<string> BadStartNames => [.. BadStarts.Keys];

    [Fact]
    public async Task It_keeps_the_rules_that_suit_every_library()
    {
        await using var service = await MapAsync();
        using var channel = Dial(service);
        using Call client = Open(channel), server = Open(channel);
        var opening = await AskAsync(server, ServerStart());
        Assert.Equal(new HandshakerResp { Status = new() }, opening);
        Assert.Equal([0x22, 0], opening.ToByteArray());

        var first = (await AskAsync(client, ClientStart(start => start.RpcVersions.MaxRpcVersion.Major = 3))).OutFrames;
        Assert.Equal(new HandshakerResp { Status = new(), BytesConsumed = 5 }, await AskAsync(server, Next(first.Take(5))));
        var second = (await AskAsync(server, Next(first.Skip(5)))).OutFrames;
        var third = (await AskAsync(client, Next(second))).OutFrames;
        await AskAsync(server, Next(third.Take(9)));
        var accepted = await AskAsync(server, Next([.. third.Skip(9), 1, 2, 3]));
        var connected = await AskAsync(client, Next([.. accepted.OutFrames, 4]));

        Assert.Equal((third.Length - 9, accepted.OutFrames.Length), ((int)accepted.BytesConsumed, (int)connected.BytesConsumed));
        Assert.Equal((44, connected.Result.KeyData), (accepted.Result.KeyData.Length, accepted.Result.KeyData));
        Assert.Contains(accepted.Result.KeyData, part => part != 0);
        Assert.Equal((0u, 131072u), (accepted.Result.MaxFrameSize, connected.Result.MaxFrameSize));
        Assert.Equal(new RpcVersionRange((2, 1), (3, 1)), accepted.Result.PeerRpcVersions.ToRange());
        Assert.All([accepted.Result, connected.Result], result => Assert.Equal(
            ("grpc", Rekey, "node", "node"),
            (result.ApplicationProtocol, result.RecordProtocol,
                result.PeerIdentity.ServiceAccount, result.LocalIdentity.ServiceAccount)));
        Assert.False(await client.ResponseStream.MoveNext());
        Assert.False(await server.ResponseStream.MoveNext());
    }

    [Theory]
    [MemberData(nameof(BadStartNames))]
    public async Task A_bad_start_gets_an_error_and_the_call_ends(string fault)
    {
        await using var service = await MapAsync();
        using var channel = Dial(service);
        using var call = Open(channel);

        var response = await AskAsync(call, BadStarts[fault]);

        Assert.Equal(((uint)StatusCode.InvalidArgument, null), (response.Status.Code, response.Result));
        Assert.Contains(fault, response.Status.Details);
        Assert.Contains(fault, await service.NextWarningAsync());
        Assert.False(await call.ResponseStream.MoveNext());
    }

    [Fact]
    public async Task A_second_start_is_an_error()
    {
        await using var service = await MapAsync();
        using var channel = Dial(service);
        using var call = Open(channel);
        await AskAsync(call, ClientStart());

        Assert.Equal((uint)StatusCode.InvalidArgument, (await AskAsync(call, ServerStart())).Status.Code);
    }

    [Fact]
    public async Task An_idle_call_ends_at_the_deadline()
    {
        await using var service = await MapAsync(new() { HandshakeTimeout = TimeSpan.FromMilliseconds(100) });
        using var channel = Dial(service);
        using var call = Open(channel);

        Assert.True(await call.ResponseStream.MoveNext());
        Assert.Equal((uint)StatusCode.DeadlineExceeded, call.ResponseStream.Current.Status.Code);
        Assert.False(await call.ResponseStream.MoveNext());
    }

    [Fact]
    public async Task Calls_over_the_cap_are_refused_until_one_ends()
    {
        await using var service = await MapAsync(new() { MaxConcurrentHandshakes = 1 });
        using var channel = Dial(service);
        using var first = Open(channel);
        await AskAsync(first, ServerStart());

        using var excess = Open(channel);
        Assert.True(await excess.ResponseStream.MoveNext());
        Assert.Equal((uint)StatusCode.ResourceExhausted, excess.ResponseStream.Current.Status.Code);
        await first.RequestStream.CompleteAsync();
        Assert.False(await first.ResponseStream.MoveNext());

        using var later = Open(channel);
        Assert.Equal(0u, (await AskAsync(later, ServerStart())).Status.Code);
    }

    [Theory]
    [InlineData("remote")]
    [InlineData("unknown")]
    [InlineData("proxied")]
    public async Task A_caller_that_is_not_local_is_served_only_with_leave(string kind)
    {
        // The connection is on loopback; the app only pretends otherwise.
        void Disguise(HttpContext http)
        {
            if (kind == "proxied")
                http.Request.Headers["X-Forwarded-For"] = "192.0.2.1";
            else
                http.Connection.RemoteIpAddress = kind == "remote" ? IPAddress.Parse("192.0.2.1") : null;
        }

        await using var strict = await MapAsync(null, Disguise);
        await using var open = await MapAsync(new() { AllowRemoteCallers = true }, Disguise);
        using GrpcChannel toStrict = Dial(strict), toOpen = Dial(open);
        using Call refused = Open(toStrict), served = Open(toOpen);

        var error = await Assert.ThrowsAsync<RpcException>(() => AskAsync(refused, ClientStart()));
        Assert.Equal(StatusCode.PermissionDenied, error.StatusCode);
        Assert.NotEmpty((await AskAsync(served, ClientStart())).OutFrames);
    }

    private static HandshakerReq ClientStart(Action<StartClientHandshakeReq>? change = null)
    {
        var start = new StartClientHandshakeReq
        {
            HandshakeSecurityProtocol = HandshakeProtocol.Alts,
            ApplicationProtocols = { "grpc" },
            RecordProtocols = { Rekey },
            RpcVersions = RpcVersionRange.Default.ToMessage(),
        };
        change?.Invoke(start);
        return new() { ClientStart = start };
    }

    private static HandshakerReq ServerStart() => new()
    {
        ServerStart = new()
        {
            ApplicationProtocols = { "grpc" },
            HandshakeParameters = { [2] = new() { RecordProtocols = { Rekey } } },
            RpcVersions = RpcVersionRange.Default.ToMessage(),
            MaxFrameSize = 131072,
        },
    };

    private static HandshakerReq Next(IEnumerable<byte> bytes) =>
        new() { Next = new() { InBytes = ByteString.CopyFrom([.. bytes]) } };

    private static GrpcChannel Dial(WebServer service) => GrpcChannel.ForAddress(
        $"http://{service.Address}",
        new() { HttpHandler = new SocketsHttpHandler { UseProxy = false }, DisposeHttpClient = true });

    private static Call Open(GrpcChannel channel) =>
        new HandshakerService.HandshakerServiceClient(channel).DoHandshake(EchoClient.Patiently);

    private static async Task<HandshakerResp> AskAsync(Call call, HandshakerReq request)
    {
        await call.RequestStream.WriteAsync(request);
        Assert.True(await call.ResponseStream.MoveNext());
        return call.ResponseStream.Current;
    }

    private Task<WebServer> MapAsync(HandshakerServiceOptions? options = null, Action<HttpContext>? disguise = null) =>
        WebServer.StartAsync(WebServer.Plaintext, app =>
        {
            app.Use((http, next) =>
            {
                disguise?.Invoke(http);
                return next(http);
            });
            app.MapAltsHandshaker(Authority.IssueCredentials("node"), options);
        });
}
