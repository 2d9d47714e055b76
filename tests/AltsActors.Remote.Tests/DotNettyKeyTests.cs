using System.Net;
using Akka.Configuration;
using Akka.Configuration.Hocon;
using Akka.Remote;

namespace AltsActors.Remote.Tests;

public sealed class DotNettyKeyTests : Lab
{
    private const string DotNettyPath = "akka.remote.dot-netty.tcp";

    [Theory]
    [InlineData(Path)]
    [InlineData(DotNettyPath)]
    public void Every_shared_key_applies_from_either_section(string section)
    {
        var settings = Start(Site.Alts("node") + section + """
             {
              public-hostname = "Node.Example", public-port = 4053, maximum-frame-size = 2MiB
              dns-use-ipv6 = true, enforce-ip-family = true, connection-timeout = 7s
              send-buffer-size = 100000b, receive-buffer-size = 200000b, backlog = 12
              tcp-nodelay = off, tcp-keepalive = off, tcp-reuse-addr = off
            }
            """).Transport.Settings;
        var engine = settings.Engine;

        Assert.Equal(("Node.Example", 4053), (settings.Address.PublicHost, settings.Address.PublicPort(1)));
        Assert.Equal((2 << 20, TimeSpan.FromSeconds(7)), (settings.MaximumFrameSize, engine.ConnectionTimeout));
        Assert.Equal((100_000, 200_000, 12), (engine.SendBufferSize, engine.ReceiveBufferSize, engine.Backlog));
        Assert.True(engine.DnsUseIpv6 && engine.EnforceIpFamily);
        Assert.False(engine.TcpNoDelay || engine.TcpKeepAlive || engine.TcpReuseAddress);
    }

    [Fact]
    public async Task The_host_and_port_come_from_DotNettys_section_unless_they_are_set_here()
    {
        var node = Start(Site.Alts("node"));
        var bare = ConfigurationFactory.ParseString("maximum-frame-size = 1MiB");
        var other = Start(
            Site.Alts("other") + $"{DotNettyPath} {{ hostname = localhost, port = 4053, maximum-frame-size = 2MiB }}");

        var (byDefault, inherited) = (new TransportSettings(node.System, bare), new TransportSettings(other.System, bare));

        Assert.Equal(new IPEndPoint(IPAddress.Any, 2552), await byDefault.Address.ResolveAsync(byDefault.Engine));
        Assert.Equal("0.0.0.0", byDefault.Address.PublicHost);
        Assert.Equal(new IPEndPoint(IPAddress.Loopback, 4053), await inherited.Address.ResolveAsync(inherited.Engine));
        Assert.Equal(("localhost", 1 << 20), (inherited.Address.PublicHost, inherited.MaximumFrameSize));
        Assert.Equal("127.0.0.1", other.Address.Host);
        await other.LoggedAsync("Info:", $"taken from {DotNettyPath}: maximum-frame-size.");
    }

    [Fact]
    public async Task A_copy_of_DotNettys_whole_section_is_accepted_with_a_note()
    {
        var all = ConfigurationFactory.FromResource<RemoteSettings>("Akka.Remote.Configuration.Remote.conf")
            .GetConfig(DotNettyPath);
        var keys = all.AsEnumerable().SelectMany(entry => Lines(entry.Key, entry.Value));

        var node = Start(Site.Section(string.Join('\n', keys)) + Site.Alts("node"));

        await node.LoggedAsync("Info:", "mean nothing", "batching.enabled", "server-socket-worker-pool", "ssl.certificate.path");
        await node.LoggedAsync("Remoting started");
        Assert.DoesNotContain(node.Log, line => line.StartsWith("Warning:", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData($"{DotNettyPath}.enable-ssl = true", "no TLS setting applies")]
    [InlineData($"{DotNettyPath}.applied-adapters = [trttl]", $"Set {Path}.applied-adapters")]
    [InlineData($"{Path}.connection-timeout = 5m", "akka.remote.handshake-timeout")]
    [InlineData($"{Site.DotNetty}akka.remote.enabled-transports = [\"{Path}\", \"{DotNettyPath}\"]", "not protected")]
    public Task A_setting_that_does_less_than_it_seems_is_a_warning(string hocon, string warning) =>
        Start(Site.Alts("node") + hocon).LoggedAsync("Warning:", warning);

    [Fact]
    public async Task A_host_name_is_bound_advertised_and_dialled()
    {
        var named = StartAlts("named", "hostname = localhost");

        Assert.Equal("localhost", named.Address.Host);
        await StartAlts("caller").ReachAsync(named.Address);
    }

    [Theory]
    [InlineData(false, "127.0.0.2")]
    [InlineData(true, "::1")]
    public async Task Of_a_names_addresses_the_one_that_DotNetty_dials_is_bound(bool useIpv6, string expected)
    {
        var read = StartAlts("node", "hostname = localhost").Transport.Settings;
        var engine = Resolving(read.Engine, "fe80::1", "169.254.0.1", "::1", "127.0.0.2", "127.0.0.3") with
        {
            DnsUseIpv6 = useIpv6,
        };

        Assert.Equal(expected, (await read.Address.ResolveAsync(engine)).Address.ToString());
    }

    [Fact]
    public async Task A_name_without_an_address_of_the_enforced_family_names_the_setting()
    {
        var read = StartAlts("node", "hostname = localhost, enforce-ip-family = on").Transport.Settings;

        var error = await Assert.ThrowsAsync<ConfigurationException>(
            () => read.Address.ResolveAsync(Resolving(read.Engine, "::1")));

        Assert.Contains($"{Path}.hostname", error.Message);
        Assert.Contains("enforce-ip-family", error.Message);
    }

    [Ipv6Fact]
    public async Task A_name_with_several_addresses_tries_each()
    {
        var (caller, server) = (StartAlts("caller", "dns-use-ipv6 = on"), StartAlts("server"));
        var target = new DnsEndPoint("localhost", ClosedPort(IPAddress.IPv6Loopback, server.EndPoint.Port));
        var probe = caller.Probe();

        probe.Send(Alts.Manager(caller.System), new Alts.Connect(target, caller.Transport.Security.Outbound(caller.Address))
        {
            Settings = Resolving(caller.Transport.Settings.Engine, "127.0.0.1", "::1"),
        });

        Assert.Equal(server.EndPoint, (await probe.ExpectMsgAsync<Alts.Connected>(Patience)).RemoteAddress);
    }

    [Ipv6Fact]
    public async Task An_IPv6_address_gets_brackets_and_passes_host_verification()
    {
        var options = new CertificateOptions { Hosts = ["::1"] };
        var one = StartAlts("one", "hostname = \"::1\", trust.verify-hosts = on", options);
        var two = StartAlts("two", "hostname = \"[::1]\", trust.verify-hosts = on, enforce-ip-family = on", options);

        await one.ReachAsync(two.Address);

        Assert.Equal(("[::1]", "[::1]"), (one.Address.Host, two.Address.Host));
        Assert.Equal("one", two.Remoting.GetPeer(one.Address)?.Name);
    }

    [Fact]
    public async Task A_node_behind_NAT_is_reached_at_its_public_address()
    {
        await using var nat = new FaultyProxy();
        var hidden = StartAlts("hidden", $"public-hostname = localhost, public-port = {nat.Address.Port}");
        nat.Target = await hidden.BoundAddressAsync();

        Assert.Equal($"akka.alts.tcp://test@localhost:{nat.Address.Port}", hidden.Address.ToString());
        await StartAlts("caller").ReachAsync(hidden.Address);
    }

    [Fact]
    public async Task A_message_of_many_megabytes_passes_when_the_frame_size_allows_it()
    {
        var (one, two) = (StartAlts("one", "maximum-frame-size = 30MiB"), StartAlts("two", "maximum-frame-size = 30MiB"));
        var message = new byte[20 << 20];
        new Random(1).NextBytes(message);

        var echoed = await one.EchoAt(two.Address).Ask<byte[]>(message, Patience);

        Assert.True(message.AsSpan().SequenceEqual(echoed));
    }

    private static IEnumerable<string> Lines(string key, HoconValue value) => value.IsObject()
        ? value.GetObject().Items.SelectMany(item => Lines($"{key}.{item.Key}", item.Value))
        : [value.IsString() ? $"{key} = \"{value.GetString()}\"" : $"{key} = []"];

    private static AltsSettings Resolving(AltsSettings settings, params string[] addresses) =>
        settings with { Resolver = (_, _) => Task.FromResult(Array.ConvertAll(addresses, IPAddress.Parse)) };
}
