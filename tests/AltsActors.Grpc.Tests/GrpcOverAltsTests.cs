using System.Net.Sockets;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace AltsActors.Grpc.Tests;

/// <summary>grpc-dotnet on both ends.</summary>
public sealed class GrpcOverAltsTests : Site
{
    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(true, true)]
    public async Task Unary_and_streaming_calls_carry_large_messages(bool clientUsesService, bool serverUsesService)
    {
        await using var server = await EchoServer.StartAsync(await ProtocolAsync("server", serverUsesService));
        using (var client = new EchoClient(server.Address, await ProtocolAsync("alice", clientUsesService)))
        {
            Assert.Equal("alice", await client.WhoAmIAsync());
            await client.AssertEchoesAsync();
        }

        await server.StopAsync();
        Assert.False(server.Warnings.TryRead(out var warning), warning);
    }

    [Fact]
    public async Task The_one_line_forms_check_the_servers_account()
    {
        await using var server = await EchoServer.StartAsync(listen => listen.UseAlts(Authority.IssueCredentials("server")));
        using var right =
            new EchoClient(server.Address, AltsHttpHandler.Create(Authority.IssueCredentials("alice"), "other", "serv*"));
        using var wrong = new EchoClient(server.Address, AltsHttpHandler.Create(Authority.IssueCredentials("alice"), "other"));

        Assert.Equal("alice", await right.WhoAmIAsync());
        var failure = await wrong.FailureAsync();

        Assert.Equal(StatusCode.Unavailable, failure.StatusCode);
        Assert.Contains("The server is \"server\", but [other] was expected.", failure.Detail);
        Assert.Contains("UnexpectedPeer", await server.NextWarningAsync());
    }

    [Fact]
    public async Task A_refused_client_hears_why()
    {
        var trust = new AltsTrust(Authority.Certificate) { Allow = ["alice"] };
        await using var server = await EchoServer.StartAsync(new AltsProtocol(new(Authority.Issue("server"), trust)));
        using var client = new EchoClient(server.Address, Embedded("mallory"));

        Assert.Contains("NameNotAllowed", (await client.FailureAsync()).Detail);
        Assert.Contains("\"mallory\" matches no allow rule", await server.NextWarningAsync());
    }

    [Theory]
    [InlineData("admin", StatusCode.OK)]
    [InlineData("Admin", StatusCode.PermissionDenied)]
    [InlineData("admin2", StatusCode.PermissionDenied)]
    public async Task The_check_and_the_policy_admit_listed_accounts_alone(string name, StatusCode expected)
    {
        await using var server = await EchoServer.StartAsync(Embedded("server"));
        using var client = new EchoClient(server.Address, Embedded(name));

        Assert.Equal((expected, expected), (await client.CheckedAsync(), await client.GuardedAsync()));
    }

    [Fact]
    public async Task The_check_and_the_policy_deny_a_connection_that_is_not_alts()
    {
        await using var server = await EchoServer.StartAsync(WebServer.Plaintext);
        using var client = new EchoClient(server.Address, new SocketsHttpHandler { UseProxy = false });

        Assert.Equal("nobody", await client.WhoAmIAsync());
        Assert.Equal(StatusCode.PermissionDenied, await client.CheckedAsync());
        Assert.Equal(StatusCode.PermissionDenied, await client.GuardedAsync());
    }

    [Fact]
    public async Task Plain_http_sees_the_peer_too()
    {
        await using var server = await EchoServer.StartAsync(listen =>
        {
            listen.Protocols = HttpProtocols.Http1;
            listen.UseAlts(Embedded("server"), Loopback.Patience);
        });
        using var client = new HttpClient(AltsHttpHandler.Create(Embedded("alice"), Loopback.Patience));

        Assert.Equal("alice alice HTTP/1.1", await client.GetStringAsync($"http://{server.Address}/peer"));
    }

    [Fact]
    public async Task A_plaintext_client_is_named_and_a_health_check_is_not()
    {
        await using var server = await EchoServer.StartAsync(Embedded("server"));
        await using (var probe = await Loopback.ConnectAsync(server.EndPoint))
        {
            probe.Socket.Shutdown(SocketShutdown.Send);
            Assert.Equal(0, await probe.ReadAsync(new byte[1]).AsTask().WaitAsync(Loopback.Patience));
        }

        using var client = new EchoClient(server.Address, new SocketsHttpHandler { UseProxy = false });
        await client.FailureAsync();

        Assert.Contains("The peer looks like HTTP", await server.NextWarningAsync());
    }

    [Fact]
    public async Task A_silent_client_is_dropped_at_the_deadline()
    {
        await using var server =
            await EchoServer.StartAsync(listen => listen.UseAlts(Embedded("server"), TimeSpan.FromMilliseconds(100)));
        await using var silent = await Loopback.ConnectAsync(server.EndPoint);

        await silent.CopyToAsync(Stream.Null).WaitAsync(Loopback.Patience);

        Assert.Contains("HandshakeTimeout", await server.NextWarningAsync());
    }

    [Fact]
    public async Task A_live_call_survives_renewals_and_ends_when_its_client_is_denied()
    {
        var (alice, host) = (Embedded("alice"), Embedded("server"));
        await using var server = await EchoServer.StartAsync(host);
        using var client = new EchoClient(server.Address, alice);
        using var call = client.Stub.Each(EchoClient.Patiently);
        for (var round = 0; round < 2; round++)
        {
            await call.RequestStream.WriteAsync(new BytesValue());
            Assert.True(await call.ResponseStream.MoveNext());
            alice.Credentials.Update(Authority.Issue("alice"));
            host.Credentials.Update(Authority.Issue("server"));
        }

        host.Credentials.Update(trust: new AltsTrust(Authority.Certificate) { Deny = ["alice"] });

        var error = await Assert.ThrowsAsync<RpcException>(() => call.ResponseStream.MoveNext());
        Assert.NotEqual(StatusCode.DeadlineExceeded, error.StatusCode);
        Assert.Contains("NameNotAllowed", await server.NextWarningAsync());
    }

    [Fact]
    public async Task An_https_address_is_explained()
    {
        await using var server = await EchoServer.StartAsync(Embedded("server"));
        using var client = new EchoClient($"https://{server.Address}", Embedded("alice"));

        Assert.Contains("Give the channel an http:// address", (await client.FailureAsync()).Detail);
    }

    [Fact]
    public async Task A_protocol_that_does_not_authenticate_is_refused()
    {
        Assert.Throws<ArgumentException>(() => AltsHttpHandler.Create(new Anonymous()));
        await Assert.ThrowsAsync<ArgumentException>(() => EchoServer.StartAsync(new Anonymous()));
    }

    private sealed class Anonymous : ConnectionProtocol
    {
        public override string Name => "anonymous";

        public override bool AuthenticatesPeer => false;

        public override Handshake CreateHandshake(HandshakeContext context) => throw new NotSupportedException();
    }
}
