using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Akka.Remote;

namespace AltsActors.Remote.Tests;

public sealed class TlsMigrationTests : TlsLab
{
    [LinuxTheory]
    [InlineData("accept-alts", "", "still takes TLS")]
    [InlineData("prefer-alts", Suppress, "NOT secure")]
    [InlineData("prefer-alts", "require-mutual-authentication = off", "NOT secure")]
    public async Task A_migrating_node_accepts_both_and_says_who_is_on_TLS(string mode, string ssl, string state)
    {
        var node = Start(Tls("node", settings: ssl) + Beside("node", mode));
        var (stock, secure) = (Start(Tls("stock")), Migrating("secure", "off"));
        await node.LoggedAsync("Warning:", state, $"{Path}.migration = {mode}", "nobody");

        await stock.ReachAsync(node.Address);
        await secure.ReachAsync(node.Address);

        var shown = ssl.Contains("mutual") ? "no certificate" : "\"stock\"";
        await node.LoggedAsync("Warning:", $"Connected with {stock.Address} over TLS", shown);
        Assert.EndsWith($"over TLS now: {stock.Address}.", MigrationStatus.Describe(node.Transport));
        Assert.Equal([stock.Address.ToString()], Peers(node, "tls"));
        Assert.Empty(Peers(node, "plaintext"));
        Assert.Equal("alts-secure", node.Remoting.GetPeer(secure.Address)?.Name);
        Assert.Null(node.Remoting.GetPeer(stock.Address));

        await stock.System.Terminate();
        await node.EventuallyAsync(() => Assert.Empty(Peers(node, "tls")));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Large_messages_pass_both_ways(bool stockDials)
    {
        var (node, stock) = (Migrating("node", "accept-alts"), Start(Tls("stock")));
        var (from, to) = stockDials ? (stock, node) : (node, stock);
        var probe = from.Probe();

        for (var i = 0; i < 200; i++)
            from.EchoAt(to.Address).Tell(Numbered.Create(i, 8 + (i * 631)), probe);

        for (var i = 0; i < 200; i++)
            Assert.Equal(Numbered.Create(i, 8 + (i * 631)), await probe.ExpectMsgAsync<byte[]>(Patience));
    }

    [Theory]
    [InlineData("accept-alts")]
    [InlineData("prefer-alts")]
    public async Task Plaintext_is_never_accepted(string mode)
    {
        var (node, plain) = (Migrating("node", mode), Start(Site.DotNetty));

        plain.Dial(node.Address.WithProtocol(plain.Address.Protocol));

        await node.LoggedAsync("Warning:", "plaintext Akka.Remote", "never accepts plaintext");
        Assert.Empty(node.Events.OfType<ConnectionOpened>());
    }

    [Theory]
    [InlineData("off")]
    [InlineData("plaintext")]
    public async Task TLS_is_accepted_only_while_a_TLS_cluster_migrates(string kind)
    {
        var node = kind == "off" ? Migrating("node", "off") : StartAlts("node", "scheme = tcp, migration = accept-alts");
        var behind = Migrating("behind", "accept-alts");

        behind.Dial(node.Address.WithProtocol(behind.Address.Protocol));

        await node.LoggedAsync("Warning:", "looks like TLS");
        await behind.LoggedAsync("Warning:", "did not take up TLS", $"{Path}.migration = prefer-alts");
        Assert.Empty(node.Events.OfType<ConnectionOpened>());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_failed_ALTS_handshake_is_never_retried_over_TLS(bool stock)
    {
        var node = Migrating("node", "prefer-alts");
        var other = stock ? Start(Tls("other")) : Migrating("other", "accept-alts", "trust.deny = [alts-node]");

        await node.EventuallyAsync(() =>
        {
            node.Dial(other.Address);
            Assert.True(node.Events.OfType<HandshakeFailed>().Count() >= 3);
        });

        Assert.Empty(node.Events.Concat(other.Events).OfType<ConnectionOpened>());
    }

    [Theory]
    [InlineData("accept-alts")]
    [InlineData("prefer-alts")]
    public async Task Handshakes_and_records_pass_however_they_are_cut(string callerMode)
    {
        await using var proxy = new FaultyProxy();
        proxy.ToServer.Fragment(1);
        proxy.ToClient.Fragment(1);
        var node = Migrating("node", "accept-alts", $"public-port = {proxy.Address.Port}");
        var caller = Migrating("caller", callerMode);
        proxy.Target = await node.BoundAddressAsync();

        Assert.Equal("hello", await caller.EchoAt(node.Address).Ask<string>("hello", Patience));

        Assert.Equal(callerMode == "accept-alts", Assert.Single(node.Remoting.Peers).Peer.RecordProtocol == "tls");
    }

    [Fact]
    public async Task An_altered_record_ends_the_connection()
    {
        await using var proxy = new FaultyProxy();
        var (node, stock) = (Migrating("node", "accept-alts", $"public-port = {proxy.Address.Port}"), Start(Tls("stock")));
        proxy.Target = await node.BoundAddressAsync();
        await stock.ReachAsync(node.Address);

        proxy.ToServer.Inject(Fault.Corrupt, afterBytes: 3000);
        stock.EchoAt(node.Address).Tell(new byte[10_000]);

        Assert.Equal(CloseCode.BadTag, (await node.CloseReasonAsync()).Code);
    }

    [Fact]
    public async Task A_close_notify_ends_the_connection_in_good_order()
    {
        var node = Migrating("node", "accept-alts");
        var socket = await Loopback.ConnectAsync(node.EndPoint);
        var tls = Own(new SslStream(socket));
        await tls.AuthenticateAsClientAsync(ClientOptions());

        await tls.ShutdownAsync();
        socket.Socket.Shutdown(System.Net.Sockets.SocketShutdown.Send);

        Assert.False((await node.CloseReasonAsync()).IsError);
    }

    [Theory]
    [InlineData("handshake-timeout = 2s", CloseCode.HandshakeTimeout)]
    [InlineData("max-pending-handshakes = 2", CloseCode.TooManyHandshakes)]
    public async Task Stalled_TLS_handshakes_are_under_the_usual_limits(string limit, CloseCode code)
    {
        var node = Migrating("node", "accept-alts", limit);
        var hello = new MemoryStream();
        await Assert.ThrowsAsync<IOException>(() => Own(new SslStream(hello)).AuthenticateAsClientAsync(ClientOptions()));

        for (var i = 0; i < 3; i++)
            await Own(await Loopback.ConnectAsync(node.EndPoint)).WriteAsync(hello.ToArray());

        Assert.Equal(code, (await node.HandshakeFailureAsync()).Code);
    }

    [Fact]
    public async Task A_handshake_lasts_until_the_client_speaks_so_that_no_close_can_overtake_its_end()
    {
        var node = Migrating("node", "accept-alts");
        var silent = Own(new SslStream(await Loopback.ConnectAsync(node.EndPoint)));
        await silent.AuthenticateAsClientAsync(ClientOptions());
        await silent.DisposeAsync();

        await node.EventuallyAsync(() => Assert.NotEmpty(node.Events));
        Assert.IsType<HandshakeFailed>(Assert.Single(node.Events));
    }

    [Fact]
    public async Task A_node_that_is_shutting_down_cuts_no_handshake_short_since_DotNetty_would_stop()
    {
        var (node, stock) = (Migrating("node", "accept-alts"), Start(Tls("stock")));
        var lingering = Own(new SslStream(await Loopback.ConnectAsync(node.EndPoint)));
        await lingering.AuthenticateAsClientAsync(ClientOptions());
        await lingering.WriteAsync(AkkaPdus.Framed(AkkaPdus.Associate(node.Address.WithPort(ClosedPort()))));
        await node.EventuallyAsync(() => Assert.NotEmpty(node.Remoting.Peers));
        var errors = stock.Probe();
        stock.System.EventStream.Subscribe(errors, typeof(AssociationErrorEvent));

        var shutdown = node.Transport.ShutdownAsync();
        await lingering.CopyToAsync(Stream.Null).WaitAsync(Patience);
        stock.Dial(node.Address);

        Assert.DoesNotContain("TLS handshake failed", $"{(await errors.ExpectMsgAsync<AssociationErrorEvent>(Patience)).Cause}");
        await node.EventuallyAsync(() => Assert.Equal(2, node.Events.OfType<ConnectionOpened>().Count()));
        Assert.Null(CoordinatedShutdown.Get(stock.System).ShutdownReason);
        await lingering.DisposeAsync();
        Assert.True(await shutdown);
    }

    private static string[] Peers(Node node, string kind) =>
        [.. node.Gauges.Where(gauge => gauge.Name == $"alts.remote.{kind}_peers").Select(gauge => gauge.Tags["peer"]!)];

    private SslClientAuthenticationOptions ClientOptions() => new()
    {
        TargetHost = "node",
        ClientCertificates = [Issue("raw")],
        CertificateChainPolicy = new()
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            CustomTrustStore = { SystemRoot.Authority.Certificate },
            RevocationMode = X509RevocationMode.NoCheck,
        },
    };
}
