using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Remote.Tests;

public sealed class KeyExchangeTests : Lab
{
    private const string Required = "require-hybrid-key-exchange = on";

    [Fact]
    public async Task A_node_that_requires_the_hybrid_exchange_meets_one_on_its_defaults()
    {
        Node strict = StartAlts("strict", Required), usual = StartAlts("usual");
        await usual.ReachAsync(strict.Address);
        Assert.Equal("X25519+ML-KEM-768", usual.Events.OfType<ConnectionOpened>().First().Peer.KeyExchange);
    }

    [Fact]
    public async Task The_setting_applies_to_credentials_from_code_too()
    {
        var node = StartWith(new AltsTransportSetup(Authority.IssueCredentials("node")), Required);
        var old = new AltsProtocol(Authority.IssueCredentials("old"))
        {
            NoiseFactory = () => new NoiseHandshake(NoiseSuite.AesGcm, Side.Client, EmbeddedHandshake.Prologue),
        };

        await Assert.ThrowsAsync<AltsException>(
            async () => await AltsStream.ConnectAsync(await Loopback.ConnectAsync(node.EndPoint), old, null, Patience));

        Assert.Equal(CloseCode.HybridRequired, (await node.HandshakeFailureAsync()).Code);
    }

    [Theory]
    [InlineData("require-hybrid-keyexchange = on")]
    [InlineData("trust.require-hybrid-key-exchange = on")]
    public void A_misspelt_or_misplaced_setting_fails_the_start(string setting) =>
        Assert.Contains("is not a known setting", StartFailure(Site.Alts("node", setting)));

    [Fact]
    public void The_setting_fails_the_start_where_another_handshake_would_ignore_it() => Assert.Contains(
        "require-hybrid-key-exchange would have no effect",
        StartFailure(Site.AltsWithoutCredentials + Site.Section(Required), new AltsTransportSetup(new OtherProtocol())));

    private sealed class OtherProtocol : ConnectionProtocol
    {
        public override string Name => "other";

        public override bool AuthenticatesPeer => true;

        public override Handshake CreateHandshake(HandshakeContext context) => throw new NotSupportedException();
    }
}
