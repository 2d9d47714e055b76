using AltsActors.Libp2p;

namespace AltsActors.Remote.Tests;

/// <summary>A node that is refused after the handshake learns the code, and is not sent to check the network.</summary>
public sealed class CutOffTests : Lab
{
    [Fact]
    public async Task For_the_address_that_it_claims()
    {
        var (client, server) = (StartAlts("client"), StartAlts("server", "trust.verify-hosts = on"));
        client.Dial(server.Address);
        await ExpectToldAsync(client, CloseCode.HostMismatch);
    }

    [Fact]
    public async Task For_a_rule_that_comes_later()
    {
        var credentials = Authority.IssueCredentials("server");
        var (client, server) = (StartAlts("client"), StartWith(new(credentials)));
        await client.ReachAsync(server.Address);
        credentials.Update(trust: new AltsTrust(Authority.Certificate) { Deny = ["client"] });
        await ExpectToldAsync(client, CloseCode.NameNotAllowed);
    }

    [Fact]
    public async Task For_a_certificate_that_expires_on_the_other_clock()
    {
        var time = new Microsoft.Extensions.Time.Testing.FakeTimeProvider(DateTimeOffset.UtcNow);
        var server = StartWith(new(new AltsCredentials(Authority.Issue("server"), new AltsTrust(Authority.Certificate), time)));
        var client = StartAlts("client", options: new CertificateOptions { NotAfter = time.GetUtcNow().AddHours(1) });
        await client.ReachAsync(server.Address);
        time.Advance(TimeSpan.FromHours(2));
        await ExpectToldAsync(client, CloseCode.CertificateExpired);
    }

    [Fact]
    public async Task For_a_message_over_the_limit()
    {
        var (client, server) = (StartAlts("client", "maximum-frame-size = 1MiB"), StartAlts("server"));
        client.EchoAt(server.Address).Tell(new byte[200_000]);
        await ExpectToldAsync(client, CloseCode.MessageTooLarge);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task For_a_rule_over_a_protocol_that_has_no_goodbye_of_its_own(bool refusedDials)
    {
        var refused = StartWith(new(new Libp2pProtocol(Libp2pIdentity.Generate())));
        var picky = StartWith(new(new Libp2pProtocol(Libp2pIdentity.Generate())), "trust.allow = [nobody]");
        (refusedDials ? refused : picky).Dial((refusedDials ? picky : refused).Address);
        await ExpectToldAsync(refused, CloseCode.NameNotAllowed);
    }

    private static async Task ExpectToldAsync(Node node, CloseCode code)
    {
        var reason = await node.CloseReasonAsync();
        Assert.Equal((code, true), (reason.Code, reason.ReportedByPeer));
        await node.LoggedAsync("Warning:", code.ToString(), reason.Remedy);
    }
}
