using Grpc.Core;
using Xunit.Abstractions;

namespace AltsActors.Grpc.Interop.Tests;

/// <summary>
/// grpc-go, gRPC C++ and grpc-java against grpc-dotnet, through <c>alts handshaker</c>. A peer's client prints each method with
/// its status code; Once and Each echo messages of up to 4 MiB.
/// </summary>
public sealed class CallTests(Handshakers handshakers, ITestOutputHelper output) : IClassFixture<Handshakers>
{
    public static TheoryData<string> Languages => ["GO", "CPP", "JAVA"];

    public static TheoryData<string, bool> Pairings =>
        new() { { "GO", true }, { "GO", false }, { "CPP", true }, { "CPP", false }, { "JAVA", true }, { "JAVA", false } };

    [Theory]
    [MemberData(nameof(Pairings))]
    public async Task The_peer_calls_kestrel(string language, bool kestrelUsesService)
    {
        using var service = handshakers.Through("server");
        await using var server = await EchoServer.StartAsync(kestrelUsesService ? service : handshakers.Embedded("server"));

        var lines = await CallAsync(language, handshakers["admin"], server.Address, "server");

        Assert.Equal(["WhoAmI 0", "admin called server", "Once 0", "Each 0", "Checked 0", "Guarded 0"], lines);
    }

    [Theory]
    [MemberData(nameof(Languages))]
    public async Task Kestrel_denies_an_unlisted_account_by_check_and_by_policy(string language)
    {
        await using var server = await EchoServer.StartAsync(handshakers.Embedded("server"));

        var lines = await CallAsync(language, handshakers["guest"], server.Address);

        Assert.Equal(["WhoAmI 0", "guest called server", "Once 0", "Each 0", "Checked 7", "Guarded 7"], lines);
    }

    [Theory]
    [MemberData(nameof(Languages))]
    public async Task The_peer_refuses_a_kestrel_that_it_did_not_expect(string language)
    {
        await using var server = await EchoServer.StartAsync(handshakers.Embedded("guest"));

        var lines = await CallAsync(language, handshakers["admin"], server.Address, "server");

        // Go passes the refusal on to the server. C++ and Java drop it and close.
        Assert.Equal([HandshakeFailure(language)], lines);
        Assert.Contains(language == "GO" ? "UnexpectedPeer" : "HandshakeInterrupted", await server.NextWarningAsync());
    }

    [Theory]
    [MemberData(nameof(Languages))]
    public async Task Kestrel_refuses_a_peer_that_its_trust_denies(string language)
    {
        using var service = handshakers.Through("server");
        await using var server = await EchoServer.StartAsync(service);

        var lines = await CallAsync(language, handshakers["outcast"], server.Address);

        Assert.Equal([HandshakeFailure(language)], lines);
        Assert.Contains("NameNotAllowed", await server.NextWarningAsync());
    }

    [Theory]
    [MemberData(nameof(Pairings))]
    public async Task Our_client_calls_the_peer(string language, bool clientUsesService)
    {
        using var server = Peer.Start(language, "server", handshakers["server"]);
        using var service = handshakers.Through("admin", "server");
        using var client =
            new EchoClient(await server.ListeningAsync(), clientUsesService ? service : handshakers.Embedded("admin"));

        Assert.Equal("admin", await client.WhoAmIAsync());
        await client.AssertEchoesAsync();
        Assert.Equal(StatusCode.OK, await client.CheckedAsync());
    }

    [Theory]
    [MemberData(nameof(Languages))]
    public async Task Our_client_fails_where_it_should(string language)
    {
        using var server = Peer.Start(language, "server", handshakers["server"]);
        var address = await server.ListeningAsync();
        using var expectsAnother = handshakers.Through("admin", "another");
        using var guest = new EchoClient(address, handshakers.Embedded("guest"));
        using var outcast = new EchoClient(address, handshakers.Embedded("outcast"));
        using var misled = new EchoClient(address, expectsAnother);

        Assert.Equal(StatusCode.PermissionDenied, await guest.CheckedAsync());
        Assert.Contains("UnexpectedPeer", (await misled.FailureAsync()).Detail);
        Assert.Contains(language == "GO" ? "NameNotAllowed" : "HandshakeInterrupted", (await outcast.FailureAsync()).Detail);
    }

    [Fact]
    public async Task Kestrel_reaches_the_tool_over_a_unix_socket()
    {
        using var service = new HandshakerServiceProtocol(await handshakers.ServeOnUnixSocketAsync("guest"))
        {
            ResponseTimeout = Loopback.Patience,
        };
        await using var server = await EchoServer.StartAsync(service);

        Assert.Contains("admin called guest", await CallAsync("CPP", handshakers["admin"], server.Address));
    }

    /// <summary>UNKNOWN in Java, and UNAVAILABLE in the others.</summary>
    private static string HandshakeFailure(string language) => language == "JAVA" ? "WhoAmI 2" : "WhoAmI 14";

    private async Task<string[]> CallAsync(string language, params string[] arguments)
    {
        using var client = Peer.Start(language, ["client", .. arguments]);
        var (lines, errors) = await client.FinishAsync();
        output.WriteLine(errors);
        return lines;
    }
}
