using System.Security.Cryptography;
using Microsoft.Extensions.Time.Testing;

namespace AltsActors.Remote.Tests;

/// <summary>Credentials that change under live associations.</summary>
public sealed class RotationTests : Lab
{
    [Fact]
    public async Task A_live_cluster_renews_its_identities_and_then_changes_its_authority_without_losing_a_message()
    {
        string[] names = ["one", "two", "three"];
        Node[] nodes = [.. names.Select(name => Start(Site.Alts(name) + Site.Clustered))];
        Traffic[] traffic = [.. nodes.Select(node => Traffic.Start(node.System))];
        await JoinAsync(nodes);
        var before = await FlowingAsync();
        var closedBefore = Closes();

        await RenewAllAsync(Authority);
        using var next = CertificateAuthority.Create("Next CA");
        await TrustAsync(Authority, next);
        await RenewAllAsync(next);
        await TrustAsync(next);

        var after = await FlowingAsync();
        Assert.Equal(Missed(before), Missed(after));
        Assert.All(after, status => Assert.True(status.AllUp(3) && status.Faults == 0 && status.EverUnreachable.Length == 0));
        Assert.Equal(closedBefore, Closes());

        var trustsBoth = new AltsTrust(Authority.Certificate, next.Certificate);
        await StartWith(new(new AltsCredentials(next.Issue("newcomer"), trustsBoth))).ReachAsync(nodes[0].Address);
        StartWith(new(new AltsCredentials(Authority.Issue("straggler"), trustsBoth))).Dial(nodes[0].Address);
        Assert.Equal(CloseCode.UntrustedAuthority, (await nodes[0].HandshakeFailureAsync()).Code);

        int Closes() => nodes.Sum(node => node.Events.OfType<ConnectionClosed>().Count());

        static long Missed(NodeStatus[] statuses) => statuses.Sum(status => status.From.Values.Sum(flow => flow.Missed));

        async Task<NodeStatus[]> FlowingAsync() => await Task.WhenAll(nodes.Zip(traffic, async (node, own) =>
        {
            var (start, now) = (await own.StatusAsync(), default(NodeStatus)!);
            await node.EventuallyAsync(async () =>
            {
                now = await own.StatusAsync();
                Assert.Equal(2, now.From.Count(entry => entry.Value.Received >= start.FlowFrom(entry.Key).Received + 20));
            });
            return now;
        }));

        async Task RenewAllAsync(CertificateAuthority issuer)
        {
            foreach (var (name, node) in names.Zip(nodes))
            {
                var renewal = issuer.Issue(name);
                Site.Folder.Write(name, renewal);
                foreach (var other in nodes.Except([node]))
                    await ShowsAsync(other, node, renewal);
            }
        }

        async Task TrustAsync(params CertificateAuthority[] authorities)
        {
            Site.Folder.Write("ca", authorities);
            foreach (var node in nodes)
            {
                await node.EventuallyAsync(
                    () => Assert.Equal(authorities.Length, node.Transport.Security.Credentials!.Trust.Authorities.Count));
            }
        }
    }

    [Fact]
    public async Task Credentials_given_in_code_are_rotated_by_Update()
    {
        var credentials = Authority.IssueCredentials("one");
        var (one, two) = (StartWith(new(credentials)), StartAlts("two"));
        await one.ReachAsync(two.Address);

        credentials.Update(Authority.Issue("one"));

        await ShowsAsync(two, one, credentials.Identity);
        await one.ReachAsync(two.Address);
        Assert.Single(two.Events.OfType<ConnectionOpened>());
    }

    [Fact]
    public async Task A_bad_renewal_is_a_warning_and_the_last_good_identity_serves_on()
    {
        var node = StartAlts("node");

        var file = Site.Folder.Write("node.crt", "-----BEGIN CERTIFICATE-----\nMIIB");

        await node.LoggedAsync("Warning:", file);
        await StartAlts("caller").ReachAsync(node.Address);
    }

    [Fact]
    public async Task A_deny_file_closes_a_live_association_until_the_rule_is_lifted()
    {
        var node = StartAlts("node", $"trust.deny-files = [{Site.Quote(Site.Folder.Write("deny.txt", "# none\n"))}]");
        var outcast = StartAlts("outcast");

        await AssertExpelledAsync(node, outcast, CloseCode.NameNotAllowed, () => Site.Folder.Write("deny.txt", "outcast\n"));

        Site.Folder.Write("deny.txt", "# none\n");
        await outcast.ReachAsync(node.Address);
    }

    [Fact]
    public async Task A_revocation_list_closes_a_live_association()
    {
        var empty = Authority.CreateRevocationList([]);
        var node = StartAlts("node", $"trust.revocation-lists = [{Site.Quote(WriteList(empty))}]");
        var credentials = Authority.IssueCredentials("outcast");
        var revoking = Authority.CreateRevocationList([credentials.Identity.Certificate.SerialNumber], empty);

        await AssertExpelledAsync(node, StartWith(new(credentials)), CloseCode.CertificateRevoked, () => WriteList(revoking));

        string WriteList(byte[] list) => Site.Folder.Write("ca.crl", PemEncoding.WriteString("X509 CRL", list));
    }

    [Fact]
    public async Task The_expiry_of_a_certificate_closes_a_live_association()
    {
        var clock = new FakeTimeProvider(DateTimeOffset.UtcNow);
        var node = StartWith(new(new AltsCredentials(Authority.Issue("node"), new AltsTrust(Authority.Certificate), clock)));
        var outcast = StartAlts("outcast", options: new CertificateOptions { NotAfter = DateTime.UtcNow.AddHours(1) });

        await AssertExpelledAsync(node, outcast, CloseCode.CertificateExpired, () => clock.Advance(TimeSpan.FromHours(2)));
    }

    private static Task ShowsAsync(Node observer, Node peer, AltsIdentity identity) => observer.EventuallyAsync(() =>
    {
        var associations = observer.Remoting.Peers.Where(known => known.Address == peer.Address);
        var shown = associations.Select(known => known.Peer.Certificate!.SerialNumber);
        Assert.Equal([identity.Certificate.SerialNumber], shown.Distinct());
    });

    private async Task AssertExpelledAsync(Node node, Node outcast, CloseCode code, Action change)
    {
        var bystander = StartAlts("bystander");
        await outcast.ReachAsync(node.Address);
        await bystander.ReachAsync(node.Address);

        change();

        await node.LoggedAsync("Warning:", "The connection with \"outcast\"", code.ToString());
        await outcast.EventuallyAsync(() =>
        {
            outcast.Dial(node.Address);
            Assert.Contains(outcast.Events, happened => happened is HandshakeFailed failed && failed.Reason.Code == code);
        });
        await bystander.ReachAsync(node.Address);
        Assert.Null(node.Remoting.GetPeer(outcast.Address));
        Assert.Single(node.Events.OfType<ConnectionClosed>());
    }
}
