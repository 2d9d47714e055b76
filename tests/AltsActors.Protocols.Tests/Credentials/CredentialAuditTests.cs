using AltsActors.TestSupport;
using Microsoft.Extensions.Time.Testing;

namespace AltsActors.Protocols.Tests.Credentials;

/// <summary>Credentials given in code, which no watcher follows.</summary>
public sealed class CredentialAuditTests : IDisposable
{
    private readonly FakeTimeProvider _time = new(DateTimeOffset.UtcNow);
    private readonly CertificateAuthority _authority = CertificateAuthority.Create("ours");
    private readonly CertificateAuthority _other = CertificateAuthority.Create("theirs");
    private readonly List<CredentialNotice> _notices = [];
    private readonly AltsCredentials _credentials;
    private readonly CredentialAudit _audit;

    public CredentialAuditTests()
    {
        _credentials = new(Issue("node", "node.test"), new AltsTrust(_authority.Certificate), _time);
        _audit = new(_credentials, _notices.Add, TimeSpan.FromHours(1), _ => "node.test");
    }

    public void Dispose()
    {
        _audit.Dispose();
        _authority.Dispose();
        _other.Dispose();
    }

    [Fact]
    public void Expiry_is_announced_once()
    {
        _time.Advance(TimeSpan.FromHours(8.9));
        Assert.Empty(_notices);
        _time.Advance(TimeSpan.FromHours(0.5));
        Fixture.Says(Assert.Single(_notices).Message, "\"node\" expires at");
    }

    [Fact]
    public void An_update_that_peers_would_refuse_warns_at_once_and_is_a_problem_until_mended()
    {
        _credentials.Update(Issue("node", "elsewhere.test"));
        Fixture.Says(Assert.Single(_notices).Message, "verify hosts will refuse", "node.test");
        Assert.Equal([_notices[0].Message], _audit.Problems);

        _credentials.Update(Issue("node", "node.test"), new AltsTrust(_other.Certificate));
        Fixture.Says(Assert.Single(_notices.Skip(1)).Message, "will refuse its identity", "theirs");
        Assert.Equal([_notices[1].Message], _audit.Problems);

        _credentials.Update(trust: new AltsTrust(_authority.Certificate));
        Assert.Empty(_audit.Problems);
        Assert.Equal(2, _notices.Count);
    }

    [Fact]
    public async Task A_new_name_is_a_problem_while_connections_under_the_old_one_live()
    {
        var (client, server) = await ConnectAsync(_authority);
        await using (client)
        await using (server)
        {
            _credentials.Update(Issue("renamed", "node.test"));
            Fixture.Says(Assert.Single(_notices).Message, "changed from \"node\" to \"renamed\"", "close at");
            Assert.Contains(_notices[0].Message, _audit.Problems);
        }

        Assert.Empty(_audit.Problems);
    }

    [Fact]
    public async Task Only_an_update_that_cuts_off_a_peer_is_an_error()
    {
        _credentials.Update(trust: new AltsTrust(_authority.Certificate, _other.Certificate));
        var (client, server) = await ConnectAsync(_other);
        await using (client)
        await using (server)
        {
            _credentials.Update(Issue("node", "node.test"), new AltsTrust(_other.Certificate, _authority.Certificate));
            Assert.Empty(_notices);

            _credentials.Update(trust: new AltsTrust(_authority.Certificate));
            Assert.True(Assert.Single(_notices).IsError);
            Fixture.Says(_notices[0].Message, "cut off connected peers", "1 live connection.", "\"peer\"", "old and the new CA");
        }
    }

    private AltsIdentity Issue(string name, string host) => _authority.Issue(
        name, new() { Hosts = [host], NotBefore = _time.GetUtcNow().AddMinutes(-1), NotAfter = _time.GetUtcNow().AddHours(10) });

    private Task<(AltsStream Client, AltsStream Server)> ConnectAsync(CertificateAuthority issuer) => Loopback.SecurePairAsync(
        new AltsProtocol(new AltsCredentials(issuer.Issue("peer"), new AltsTrust(_authority.Certificate))),
        new AltsProtocol(_credentials));
}
