using AltsActors.Libp2p;
using AltsActors.MtProto;

namespace AltsActors.Remote.Tests;

/// <summary>Objects passed in code, and who stands behind an address.</summary>
public sealed class IdentityTests : Lab
{
    [Fact]
    public async Task Both_ends_know_the_identity_behind_an_address_while_they_are_associated()
    {
        var (one, two) = (StartWith(new(Authority.IssueCredentials("spiffe://test/one"))), StartAlts("two"));
        Assert.Null(one.Remoting.GetPeer(two.Address));

        await one.ReachAsync(two.Address);

        var peer = two.Remoting.GetPeer(one.Address)!;
        Assert.Equal(("spiffe://test/one", "two", "akka-remote/1"), (peer.Name, peer.LocalName, peer.ApplicationProtocol));
        Assert.Equal(SecurityLevel.IntegrityAndPrivacy, peer.SecurityLevel);
        Assert.Equal("two", one.Remoting.GetPeer(two.Address)?.Name);
        Assert.Equal(two.Address, Assert.Single(one.Remoting.Peers).Address);

        await one.System.Terminate();
        await two.EventuallyAsync(() => Assert.Null(two.Remoting.GetPeer(one.Address)));
    }

    [Fact]
    public async Task An_address_that_two_identities_claim_has_none()
    {
        var (node, honest) = (StartAlts("node"), StartAlts("honest"));
        await honest.ReachAsync(node.Address);
        var uid = Akka.Remote.AddressUidExtension.Uid(honest.System);

        var claim = AkkaPdus.Associate(honest.Address.WithProtocol("alts.tcp"), uid);
        await (await ConnectRawAsync(node)).WriteAsync(AkkaPdus.Framed(claim));

        await node.EventuallyAsync(() => Assert.Equal(2, node.Remoting.Peers.Count));
        Assert.Null(node.Remoting.GetPeer(honest.Address));
    }

    [Fact]
    public void A_system_on_another_transport_has_no_peers() => Assert.Empty(Start(Site.DotNetty).Remoting.Peers);

    [Theory]
    [InlineData("trust.deny = [\"guest-*\"]")]
    [InlineData("trust.allow = [friend]")]
    public async Task Name_rules_in_HOCON_apply_to_credentials_given_in_code(string rule)
    {
        var node = StartWith(new(Authority.IssueCredentials("node")), rule);
        var (caller, dialled) = (StartAlts("guest-1"), StartAlts("guest-2"));

        caller.Dial(node.Address);
        node.Dial(dialled.Address);

        await node.LoggedAsync("Warning:", "NameNotAllowed", "\"guest-1\"");
        await node.LoggedAsync("Warning:", "NameNotAllowed", "\"guest-2\"");
        Assert.Empty(node.Remoting.Peers);
        await StartAlts("friend").ReachAsync(node.Address);
    }

    [Theory]
    [InlineData("")]
    [InlineData("scheme = tcp, migration = prefer-alts")]
    public async Task Another_protocol_that_authenticates_carries_remoting(string settings)
    {
        var identity = Libp2pIdentity.Generate();
        var one = StartWith(new(new Libp2pProtocol(identity)), settings);
        var two = StartWith(
            new(new Libp2pProtocol(Libp2pIdentity.Generate())), $"trust.allow = [\"{identity.PeerId}\"]\n{settings}");

        await one.ReachAsync(two.Address);

        Assert.Equal(identity.PeerId.ToString(), two.Remoting.GetPeer(one.Address)?.Name);
    }

    [Fact]
    public async Task A_protocol_of_packets_is_refused_even_if_it_authenticates()
    {
        var (one, two) = (StartWith(new(new NamedPackets())), StartWith(new(new NamedPackets())));

        one.Dial(two.Address);

        await one.LoggedAsync("Warning:", "needs a byte stream");
        Assert.Empty(one.Remoting.Peers);
    }

    [Fact]
    public void The_time_to_expiry_is_a_gauge()
    {
        var node = StartAlts("node", options: new CertificateOptions { NotAfter = DateTime.UtcNow.AddDays(30) });

        var days = node.Gauges.Where(gauge => gauge.Name == "alts.credentials.time_to_expiry")
            .ToDictionary(gauge => gauge.Tags["certificate"]!, gauge => Math.Round(TimeSpan.FromSeconds(gauge.Value).TotalDays));

        Assert.Equal((30, 3650), (days["identity"], days["authority"]));
    }

    /// <summary>MTProto's packets, with a made-up peer.</summary>
    private sealed class NamedPackets : ConnectionProtocol
    {
        public override string Name => "named-packets";

        public override bool AuthenticatesPeer => true;

        public override Handshake CreateHandshake(HandshakeContext context) =>
            new Naming(new MtProtoProtocol().CreateHandshake(context));

        private sealed class Naming(Handshake inner) : Handshake
        {
            public override async ValueTask<HandshakeStep> AdvanceAsync(
                ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
            {
                var step = await inner.AdvanceAsync(input, cancellationToken);
                return step.Session is { } done
                    ? HandshakeStep.Complete(new(done.Peer with { Name = "peer" }, done.Sealer, done.Opener), step.Output)
                    : step;
            }
        }
    }
}
