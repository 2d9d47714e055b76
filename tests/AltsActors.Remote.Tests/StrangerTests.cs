using System.Security.Cryptography.X509Certificates;
using Akka.Remote.Transport.DotNetty;

namespace AltsActors.Remote.Tests;

/// <summary>Nodes that must not get in, and what each end is told.</summary>
public sealed class StrangerTests : Lab
{
    private static readonly CertificateOptions ForLoopback = new() { Hosts = ["127.0.0.1"] };

    [Theory]
    [InlineData(false, "plaintext Akka.Remote (DotNetty) node")]
    [InlineData(true, "DotNetty with enable-ssl")]
    public async Task A_DotNetty_node_that_dials_is_refused_and_named(bool tls, string name)
    {
        var (node, stranger) = (StartAlts("node"), StartDotNetty(tls));

        stranger.Dial(node.Address.WithProtocol(stranger.Address.Protocol));

        await node.LoggedAsync("Warning:", "WrongProtocol", name);
        Assert.Empty(node.Events.OfType<ConnectionOpened>());
        await StartAlts("friend").ReachAsync(node.Address);
    }

    [Theory]
    [InlineData(false, "plaintext")]
    [InlineData(true, "TLS")]
    public async Task A_DotNetty_node_that_is_dialled_is_refused_and_named(bool tls, string name)
    {
        var (node, stranger) = (StartAlts("node"), StartDotNetty(tls));

        node.Dial(stranger.Address.WithProtocol(node.Address.Protocol));

        await node.LoggedAsync("Warning:", "unreachable remote address", name);
        Assert.Empty(node.Events.OfType<ConnectionOpened>());
    }

    [Fact]
    public async Task A_node_of_another_authority_is_refused_and_both_ends_say_why()
    {
        using var foreign = CertificateAuthority.Create("Foreign CA");
        var node = StartAlts("node");
        var outsider = StartWith(new(new AltsCredentials(foreign.Issue("outsider"), new AltsTrust(Authority.Certificate))));

        outsider.Dial(node.Address);

        await node.LoggedAsync("Warning:", "UntrustedAuthority", "trust.authorities");
        await outsider.LoggedAsync("Warning:", "UntrustedAuthority");
        Assert.Empty(node.Events.OfType<ConnectionOpened>());
    }

    [Fact]
    public async Task With_verify_hosts_a_node_cannot_claim_another_hosts_address()
    {
        var (strict, lax) = (StartAlts("strict", "trust.verify-hosts = on", ForLoopback), StartAlts("lax"));
        var claimant = StartAlts("claimant", "public-hostname = localhost", ForLoopback);
        var inbox = strict.Probe();

        claimant.System.ActorSelection(inbox.Ref.Path.ToStringWithAddress(strict.Address)).Tell("forged");

        await strict.LoggedAsync("Warning:", "HostMismatch", "\"claimant\"", "\"localhost\"");
        Assert.Null(strict.Remoting.GetPeer(claimant.Address));
        Assert.False(inbox.HasMessages);

        await claimant.ReachAsync(lax.Address);
        Assert.Equal("claimant", lax.Remoting.GetPeer(claimant.Address)?.Name);
        await StartAlts("honest", options: ForLoopback).ReachAsync(strict.Address);
    }

    [Fact]
    public async Task With_verify_hosts_a_node_cannot_answer_for_another_host()
    {
        var (strict, lax) = (StartAlts("strict", "trust.verify-hosts = on", ForLoopback), StartAlts("lax"));
        var answerer = StartAlts("answerer", "public-hostname = localhost", ForLoopback);

        strict.Dial(answerer.Address);

        await strict.LoggedAsync("Warning:", "HostMismatch", "\"answerer\"", "\"localhost\"");
        Assert.Empty(answerer.Events.OfType<ConnectionOpened>());

        await lax.ReachAsync(answerer.Address);
        await strict.ReachAsync(StartAlts("honest", options: ForLoopback).Address);
    }

    [Fact]
    public async Task Verify_hosts_in_HOCON_applies_to_credentials_given_in_code()
    {
        var strict = StartWith(new(Authority.IssueCredentials("strict", ForLoopback)), "trust.verify-hosts = on");
        var (caller, dialled) = (StartAlts("caller"), StartAlts("dialled"));

        caller.Dial(strict.Address);
        strict.Dial(dialled.Address);

        await strict.LoggedAsync("HostMismatch", "\"caller\"");
        await strict.LoggedAsync("HostMismatch", "\"dialled\"");
        Assert.Empty(strict.Remoting.Peers);
    }

    [Fact]
    public Task A_node_whose_certificate_lacks_its_own_host_is_warned() =>
        StartAlts("node", "trust.verify-hosts = on").LoggedAsync("Warning:", "will refuse this one", "127.0.0.1");

    private Node StartDotNetty(bool tls)
    {
        if (!tls)
            return Start(Site.DotNetty);

        var identity = Authority.Issue("tls", new CertificateOptions { KeyAlgorithm = KeyAlgorithm.Rsa2048 });
        using var pem = X509Certificate2.CreateFromPem(identity.ExportCertificatePem(), identity.ExportPrivateKeyPem());
        var certificate = Own(X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null));
        return Start(Site.DotNetty + "akka.remote.dot-netty.tcp.enable-ssl = true", new DotNettySslSetup(certificate, true));
    }
}
