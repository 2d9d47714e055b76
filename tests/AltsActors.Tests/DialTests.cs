using System.Net;
using System.Net.Sockets;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using Xunit.Abstractions;

namespace AltsActors.Tests;

public sealed class DialTests(ITestOutputHelper output) : EngineSpec(output)
{
    private const string Host = "node.invalid";

    private static readonly IPAddress Unused = IPAddress.Parse("127.0.0.2");

    [Fact]
    public async Task A_closed_port_fails_the_command_with_its_cause()
    {
        var address = DeadAddress();
        var reason = await Dial(address, Defaults with { ConnectionTimeout = TimeSpan.FromSeconds(20) })
            .ExpectFailedAsync(CloseCode.ConnectFailed);
        Assert.Contains($"127.0.0.1 port {address.Port}", reason.Detail);
        Assert.False(reason.IsPermanent);
    }

    [Fact]
    public async Task Localhost_is_looked_up() => await ConnectAsync(new DnsEndPoint("localhost", (await BindAsync()).Address.Port));

    [Fact]
    public async Task The_wildcard_address_means_this_machine() =>
        await ConnectAsync(new IPEndPoint(IPAddress.Any, (await BindAsync()).Address.Port));

    [Fact]
    public async Task Addresses_are_tried_in_turn_and_the_certificate_is_checked_against_the_name()
    {
        var listener = await BindAsync(protocol: new AltsProtocol(Authority.IssueCredentials("server", new() { Hosts = [Host] })));
        var strict = new AltsTrust(Authority.Certificate) { VerifyHosts = true };
        var protocol = new AltsProtocol(new AltsCredentials(ClientProtocol.Credentials.Identity, strict));
        var client = await ConnectAsync(new DnsEndPoint(Host, listener.Address.Port), Resolving(Unused, IPAddress.Loopback), protocol);
        Assert.Equal(listener.Address, client.Connected.RemoteAddress);
    }

    [Fact]
    public async Task When_every_address_fails_each_is_named_with_the_preferred_family_first()
    {
        var owner = Dial(new DnsEndPoint(Host, DeadAddress().Port), Resolving(IPAddress.IPv6Loopback, Unused, IPAddress.Loopback));
        Assert.Matches(@"127\.0\.0\.2 .*; 127\.0\.0\.1 .*; ", (await owner.ExpectFailedAsync(CloseCode.ConnectFailed)).Detail);
    }

    [Fact]
    public async Task An_enforced_family_leaves_out_the_other()
    {
        var owner = Dial(new DnsEndPoint(Host, DeadAddress().Port), Resolving(IPAddress.IPv6Loopback) with { EnforceIpFamily = true });
        Assert.Contains("enforce-ip-family", (await owner.ExpectFailedAsync(CloseCode.ConnectFailed)).Detail);
    }

    [Fact]
    public async Task A_name_that_is_unknown_fails_the_command()
    {
        var settings = Defaults with { Resolver = (_, _) => throw new SocketException((int)SocketError.HostNotFound) };
        var reason = await Dial(new DnsEndPoint(Host, 1), settings).ExpectFailedAsync(CloseCode.ConnectFailed);
        Assert.Contains("could not be looked up", reason.Detail);
    }

    [Fact]
    public async Task A_lookup_that_hangs_meets_the_deadline()
    {
        var settings = Defaults with { ConnectionTimeout = Brief, Resolver = (_, _) => new TaskCompletionSource<IPAddress[]>().Task };
        Assert.Contains("no answer", (await Dial(new DnsEndPoint(Host, 1), settings).ExpectFailedAsync(CloseCode.ConnectFailed)).Detail);
    }

    [Fact]
    public async Task A_silent_server_meets_the_handshake_deadline()
    {
        using var silent = new TcpListener(Loopback.AnyPort);
        silent.Start();
        await Dial(silent.LocalEndpoint, Defaults with { HandshakeTimeout = Brief }).ExpectFailedAsync(CloseCode.HandshakeTimeout);
    }

    [Fact]
    public async Task The_death_of_the_owner_ends_a_handshake()
    {
        using var silent = new TcpListener(Loopback.AnyPort);
        silent.Start();
        var owner = Dial(silent.LocalEndpoint);
        await using var socket = new NetworkStream(await silent.AcceptSocketAsync(), ownsSocket: true);
        await RawPeer.ReadFrameAsync(socket);
        Sys.Stop(owner);
        Assert.Empty(await ReadToEndAsync(socket));
        await EventuallyAsync(() => Assert.Empty(ChildrenOf(Sys.AltsManager())));
    }

    private AltsSettings Resolving(params IPAddress[] addresses) =>
        Defaults with { ConnectionTimeout = TimeSpan.FromSeconds(25), Resolver = (_, _) => Task.FromResult(addresses) };
}
