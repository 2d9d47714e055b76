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

    /// <summary>The reset must land between the TCP handshake and Akka.IO's next turn, hence the many tries.</summary>
    [Fact]
    public async Task A_reset_straight_after_connecting_is_reported_and_logs_no_error()
    {
        await using var resetting = new FaultyProxy();
        var errors = Observe<Akka.Event.Error>();
        var owner = CreateTestProbe();
        var patient = Defaults with { ConnectionTimeout = TimeSpan.FromHours(1) };
        for (var i = 0; i < 300; i++)
            Sys.AltsManager().Tell(new Alts.Connect(resetting.Address, ClientProtocol) { Settings = patient }, owner);

        for (var i = 0; i < 300; i++)
        {
            var failed = await owner.ExpectMsgAsync<Alts.CommandFailed>();
            Assert.True(failed.Reason.Code is CloseCode.HandshakeInterrupted or CloseCode.ConnectFailed, $"{failed.Reason}");
        }

        Assert.False(errors.HasMessages);
    }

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
    public async Task Localhost_is_looked_up() =>
        await ConnectAsync(new DnsEndPoint("localhost", (await BindAsync()).Address.Port));

    [Fact]
    public async Task The_wildcard_address_means_this_machine() =>
        await ConnectAsync(new IPEndPoint(IPAddress.Any, (await BindAsync()).Address.Port));

    [Fact]
    public async Task Addresses_are_tried_in_turn_and_the_certificate_is_checked_against_the_name()
    {
        var credentials = Authority.IssueCredentials("server", new() { Hosts = [Host] });
        var listener = await BindAsync(protocol: new AltsProtocol(credentials));
        var strict = new AltsTrust(Authority.Certificate) { VerifyHosts = true };
        var protocol = new AltsProtocol(new AltsCredentials(ClientProtocol.Credentials.Identity, strict));
        var name = Named(listener.Address.Port, Unused);
        var client = await ConnectAsync(name, Resolving(Unused, IPAddress.Loopback), protocol);
        Assert.Equal(listener.Address, client.Connected.RemoteAddress);
    }

    [Fact]
    public async Task When_every_address_fails_each_is_named_with_the_preferred_family_first()
    {
        var name = Named(DeadAddress().Port, IPAddress.IPv6Loopback, Unused);
        var owner = Dial(name, Resolving(IPAddress.IPv6Loopback, Unused, IPAddress.Loopback));
        Assert.Matches(@"127\.0\.0\.2 .*; 127\.0\.0\.1 .*; ", (await owner.ExpectFailedAsync(CloseCode.ConnectFailed)).Detail);
    }

    [Fact]
    public async Task An_enforced_family_leaves_out_the_other()
    {
        var name = Named(DeadAddress().Port, IPAddress.IPv6Loopback);
        var owner = Dial(name, Resolving(IPAddress.IPv6Loopback) with { EnforceIpFamily = true });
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
        var never = new TaskCompletionSource<IPAddress[]>().Task;
        var settings = Defaults with { ConnectionTimeout = Brief, Resolver = (_, _) => never };
        var reason = await Dial(new DnsEndPoint(Host, 1), settings).ExpectFailedAsync(CloseCode.ConnectFailed);
        Assert.Contains("no answer", reason.Detail);
    }

    [Fact]
    public async Task A_silent_server_meets_the_handshake_deadline()
    {
        using var silent = new TcpListener(Loopback.AnyPort);
        silent.Start();
        await Dial(silent.LocalEndpoint, Defaults with { HandshakeTimeout = Brief })
            .ExpectFailedAsync(CloseCode.HandshakeTimeout);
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

    /// <summary>Holds the port on the other addresses too, so that nobody else can be listening there.</summary>
    private DnsEndPoint Named(int port, params IPAddress[] dead)
    {
        foreach (var address in dead)
        {
            try
            {
                DeadAddress(new IPEndPoint(address, port));
            }
            catch (SocketException error) when (error.SocketErrorCode != SocketError.AddressAlreadyInUse)
            {
                // This machine lacks the address, which is as dead.
            }
        }

        return new DnsEndPoint(Host, port);
    }

    private AltsSettings Resolving(params IPAddress[] addresses) =>
        Defaults with { ConnectionTimeout = TimeSpan.FromSeconds(25), Resolver = (_, _) => Task.FromResult(addresses) };
}
