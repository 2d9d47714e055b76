namespace AltsActors.Remote.Tests;

public sealed class MigrationTests : Lab
{
    [Theory]
    [InlineData("accept-alts")]
    [InlineData("prefer-alts")]
    public async Task A_migrating_node_accepts_both_and_says_who_is_in_plaintext(string mode)
    {
        var (node, plain, secure) = (Migrating("node", mode), Start(Site.DotNetty), Migrating("secure", "off"));
        await node.LoggedAsync("Warning:", "NOT secure", $"{Path}.migration = {mode}", "nobody");

        await plain.ReachAsync(node.Address);
        await secure.ReachAsync(node.Address);

        await node.LoggedAsync("Warning:", $"Connected with {plain.Address} in plaintext");
        Assert.EndsWith($"now: {plain.Address}.", MigrationStatus.Describe(node.Transport));
        Assert.Equal([plain.Address.ToString()], PlaintextPeers(node));
        Assert.Equal((1, 0), (Insecure(node), Insecure(secure)));
        Assert.Equal("secure", node.Remoting.GetPeer(secure.Address)?.Name);
        Assert.Null(node.Remoting.GetPeer(plain.Address));

        await plain.System.Terminate();
        await node.EventuallyAsync(() => Assert.Empty(PlaintextPeers(node)));
    }

    [Fact]
    public async Task Large_messages_pass_in_plaintext_both_ways()
    {
        var (node, plain) = (Migrating("node", "accept-alts"), Start(Site.DotNetty));
        var probe = node.Probe();

        for (var i = 0; i < 50; i++)
            node.EchoAt(plain.Address).Tell(Numbered.Create(i, 8 + (i * 2500)), probe);

        for (var i = 0; i < 50; i++)
            Assert.Equal(Numbered.Create(i, 8 + (i * 2500)), await probe.ExpectMsgAsync<byte[]>(Patience));
    }

    [Fact]
    public async Task A_failed_handshake_is_never_retried_in_plaintext()
    {
        var (node, plain) = (Migrating("node", "prefer-alts"), Start(Site.DotNetty));

        await node.EventuallyAsync(() =>
        {
            node.Dial(plain.Address);
            Assert.True(node.Events.OfType<HandshakeFailed>().Count() >= 3);
        });

        Assert.Empty(node.Events.OfType<ConnectionOpened>());
    }

    [Fact]
    public async Task A_refused_certificate_does_not_get_in_as_plaintext()
    {
        var (node, outcast) = (Migrating("node", "accept-alts", "trust.deny = [outcast]"), Migrating("outcast", "prefer-alts"));

        outcast.Dial(node.Address);

        Assert.Equal(CloseCode.NameNotAllowed, (await node.HandshakeFailureAsync()).Code);
        Assert.Equal(CloseCode.NameNotAllowed, (await outcast.HandshakeFailureAsync()).Code);
        Assert.Empty(node.Events.Concat(outcast.Events).OfType<ConnectionOpened>());
    }

    [Fact]
    public async Task A_node_that_skipped_a_phase_is_told_which_setting_to_change()
    {
        var (behind, done) = (Migrating("behind", "accept-alts"), Migrating("done", "off"));

        behind.Dial(done.Address);

        await done.LoggedAsync("Warning:", "plaintext Akka.Remote");
        await behind.LoggedAsync("Warning:", $"{Path}.migration = prefer-alts");
    }

    [Theory]
    [InlineData("accept-alts")]
    [InlineData("prefer-alts")]
    public async Task The_first_bytes_decide_however_they_are_cut(string callerMode)
    {
        await using var proxy = new FaultyProxy();
        proxy.ToServer.Fragment(1);
        var node = Migrating("node", "accept-alts", $"public-port = {proxy.Address.Port}");
        var caller = Migrating("caller", callerMode);
        proxy.Target = await node.BoundAddressAsync();

        Assert.Equal("hello", await caller.EchoAt(node.Address).Ask<string>("hello", Patience));

        Assert.Equal(callerMode == "prefer-alts", Assert.Single(node.Remoting.Peers).Peer.IsAuthenticated);
    }

    private static string[] PlaintextPeers(Node node) =>
        [.. node.Gauges.Where(gauge => gauge.Name == "alts.remote.plaintext_peers").Select(gauge => gauge.Tags["peer"]!)];

    private static double Insecure(Node node) => node.Gauges.Single(gauge => gauge.Name == "alts.remote.insecure").Value;

    private Node Migrating(string name, string mode, string settings = "") =>
        StartAlts(name, $"scheme = tcp, migration = {mode}\n{settings}");
}
