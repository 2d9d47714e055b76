using System.Security.Cryptography;
using AltsActors.TestSupport;
using Microsoft.Extensions.Time.Testing;

namespace AltsActors.Protocols.Tests.Credentials;

public sealed class CredentialWatcherTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly FakeTimeProvider _time = new(DateTimeOffset.UtcNow);
    private readonly CertificateAuthority _authority = CertificateAuthority.Create("old");
    private readonly CertificateAuthority _next = CertificateAuthority.Create("new");
    private readonly List<CredentialNotice> _notices = [];
    private readonly AltsIdentity _first;
    private readonly CredentialFiles _files;

    public CredentialWatcherTests()
    {
        _first = _authority.Issue("node");
        var (certificate, key) = _folder.Write("node", _first);
        _files = new CredentialFiles
        {
            Certificate = certificate,
            Key = key,
            Authorities = [_folder.Write("ca", _authority)],
            DenyFiles = [_folder.Write("deny", "node-12\nnode-34\n")],
            RevocationLists = [WriteLists(_authority.CreateRevocationList([]))],
        };
    }

    private IEnumerable<string> Warnings => _notices.Where(notice => notice.IsWarning).Select(notice => notice.Message);

    public void Dispose()
    {
        _authority.Dispose();
        _next.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public void A_renewal_applies_once_two_polls_agree_though_its_files_arrive_apart()
    {
        using var watcher = Start();
        var (trust, renewal) = (watcher.Credentials.Trust, _authority.Issue("node"));
        _folder.Write("node.crt", renewal.ExportCertificatePem());
        Poll(1);
        _folder.Write("node.key", renewal.ExportPrivateKeyPem());
        Poll(1);
        Uses(_first, watcher);

        Poll(5);
        Uses(renewal, watcher);
        Assert.Same(trust, watcher.Credentials.Trust);
        Assert.False(Assert.Single(_notices).IsWarning);
    }

    [UnixFact]
    public void The_symlink_swap_of_Kubernetes_is_followed()
    {
        void Publish(string version, AltsIdentity identity)
        {
            Directory.CreateDirectory(_folder.PathOf(version));
            var (certificate, key) = _folder.Write($"{version}/tls", identity);
            Array.ForEach([certificate, key], path => File.SetLastWriteTimeUtc(path, DateTime.UnixEpoch));
            File.Delete(_folder.PathOf("..data"));
            Directory.CreateSymbolicLink(_folder.PathOf("..data"), version);
        }

        string Link(string name) => File.CreateSymbolicLink(_folder.PathOf(name), $"..data/{name}").FullName;
        Publish("..v1", _first);
        using var watcher = Start(
            new() { Certificate = Link("tls.crt"), Key = Link("tls.key"), Authorities = _files.Authorities });
        var renewal = _authority.Issue("node");
        Publish("..v2", renewal);
        Poll();
        Uses(renewal, watcher);
    }

    [Theory]
    [InlineData("node.crt")]
    [InlineData("node.key")]
    [InlineData("ca.crt")]
    [InlineData("ca.crl")]
    [InlineData("deny")]
    public void A_file_cut_short_emptied_or_missing_keeps_the_last_good_and_warns_once(string name)
    {
        using var watcher = Start();
        var (identity, trust, path) = (watcher.Credentials.Identity, watcher.Credentials.Trust, _folder.PathOf(name));
        var whole = File.ReadAllText(path);
        Action[] damages = [() => _folder.Write(name, whole[..^3]), () => _folder.Write(name, ""), () => File.Delete(path)];
        foreach (var damage in damages)
        {
            _notices.Clear();
            damage();
            Poll(6);
            Fixture.Says(Assert.Single(Warnings), path, "last good");
            Fixture.Says(watcher.ReloadProblem!, path);
        }

        _folder.Write(name, whole);
        Poll();
        Assert.Null(watcher.ReloadProblem);
        Assert.Same(identity, watcher.Credentials.Identity);
        Assert.Same(trust, watcher.Credentials.Trust);
    }

    [Fact]
    public void Half_a_file_that_parses_is_never_applied()
    {
        _folder.Write("ca", _authority, _next);
        using var watcher = Start();
        var trust = watcher.Credentials.Trust;
        _folder.Write("ca", _authority);
        _folder.Write("deny", "node-12\n");
        Poll(1);
        _folder.Write("ca", _authority, _next);
        _folder.Write("deny", "node-12\nnode-34\n");
        Poll();
        Assert.Same(trust, watcher.Credentials.Trust);
        Assert.Empty(_notices);
    }

    [Fact]
    public void A_deny_rule_applies_while_every_other_file_is_broken()
    {
        using var watcher = Start();
        Array.ForEach(["node.key", "ca.crt", "ca.crl"], name => _folder.Write(name, "broken"));
        _folder.Write("deny", "node-12\nthief\n");
        Poll();
        Assert.Equal(["node-12", "thief"], watcher.Credentials.Trust.Deny);
        Assert.Equal(3, Warnings.Count());
        Fixture.Says(Assert.Single(_notices, notice => !notice.IsWarning).Message, "added: [thief]", "lifted: [node-34]");

        _folder.Write("deny", "\n");
        Poll();
        Assert.Empty(watcher.Credentials.Trust.Deny);
    }

    [Theory]
    [InlineData(CloseCode.CertificateRevoked)]
    [InlineData(CloseCode.NameNotAllowed)]
    public async Task Revoking_in_a_file_closes_the_live_connection(CloseCode code)
    {
        using var watcher = Start();
        var peer = _authority.IssueCredentials("peer");
        var (client, server) = await Loopback.SecurePairAsync(new AltsProtocol(peer), new AltsProtocol(watcher.Credentials));
        await using (client)
        await using (server)
        {
            _ = code == CloseCode.NameNotAllowed
                ? _folder.Write("deny", "peer\n")
                : WriteLists(_authority.CreateRevocationList(
                    [peer.Identity.Certificate.SerialNumber], _authority.CreateRevocationList([])));
            Poll();
            var error = await Assert.ThrowsAsync<AltsException>(
                () => server.ReadRecordAsync().AsTask().WaitAsync(Loopback.Patience));
            Assert.Equal(code, error.Reason.Code);
        }
    }

    [Fact]
    public void An_older_list_or_a_vanished_one_revives_no_one()
    {
        var older = _authority.CreateRevocationList([]);
        _folder.Write("ca", _authority, _next);
        WriteLists(_next.CreateRevocationList([]), _authority.CreateRevocationList(["0a"], older));
        using var watcher = Start();

        WriteLists(_next.CreateRevocationList([]), older);
        Poll();
        Fixture.Says(watcher.ReloadProblem!, "number 1", "older than the one in use, number 2");
        WriteLists(_next.CreateRevocationList([]));
        Poll();
        Fixture.Says(watcher.ReloadProblem!, "is gone");
        Assert.Equal(1, watcher.Credentials.Trust.RevocationLists.Sum(list => list.Count));

        _folder.Write("ca", _next);
        Poll();
        Assert.Null(watcher.ReloadProblem);
        Assert.Single(watcher.Credentials.Trust.RevocationLists);
    }

    [Fact]
    public void An_identity_from_a_new_authority_waits_until_that_is_trusted()
    {
        using var watcher = Start();
        var renewal = _next.Issue("node");
        _folder.Write("node", renewal);
        Poll(4);
        Uses(_first, watcher);
        Fixture.Says(Assert.Single(Warnings), "would refuse it", "trust.authorities");

        _folder.Write("ca", _authority, _next);
        Poll();
        Uses(renewal, watcher);
        Assert.Null(watcher.ReloadProblem);

        _notices.Clear();
        _folder.Write("ca", _next);
        Poll();
        Assert.Equal("new", Assert.Single(watcher.Credentials.Trust.Authorities).Name);
        Assert.Collection(
            Warnings,
            warning => Fixture.Says(warning, "\"CN=old\" revokes nobody"),
            warning => Fixture.Says(warning, "next start will fail", "ca.crl"));
    }

    [Fact]
    public void A_renewal_from_a_clock_that_runs_ahead_applies_when_it_becomes_valid()
    {
        using var watcher = Start();
        var renewal = _authority.Issue("node", new() { NotBefore = _time.GetUtcNow().AddSeconds(30) });
        _folder.Write("node", renewal);
        Poll(5);
        Uses(_first, watcher);
        Poll();
        Uses(renewal, watcher);
        Assert.Single(Warnings);
    }

    [Fact]
    public void A_renewal_without_the_host_is_held_back_only_until_the_identity_in_use_expires()
    {
        var first = _authority.Issue("node", new() { Hosts = ["node.test"], NotAfter = _time.GetUtcNow().AddHours(1) });
        _folder.Write("node", first);
        CredentialFiles files =
            new() { Certificate = _files.Certificate, Key = _files.Key, Authorities = _files.Authorities, VerifyHosts = true };
        using var watcher = CredentialWatcher.Start(files, _notices.Add, null, timeProvider: _time, host: "node.test");
        var renewal = _authority.Issue("node");
        _folder.Write("node", renewal);
        Poll(4);
        Uses(first, watcher);
        Fixture.Says(watcher.ReloadProblem!, "does not cover the host \"node.test\"");

        _time.AdjustTime(first.Certificate.NotAfter);
        Poll();
        Uses(renewal, watcher);
        Fixture.Says(Assert.Single(watcher.Audit.Problems), "verify hosts will refuse");
    }

    [Fact]
    public void The_callers_check_refuses_at_the_start_and_on_a_reload()
    {
        static void Check(AltsIdentity identity) => _ = identity.Name == "node"
            ? 0
            : throw new CredentialException("Not this host.");
        using var watcher = CredentialWatcher.Start(_files, _notices.Add, Check, timeProvider: _time);
        var other = _authority.Issue("other");
        _folder.Write("node", other);
        Poll();
        Uses(_first, watcher);
        Fixture.Says(Assert.Single(Warnings), "node.crt (identity.certificate): Not this host.");
        Assert.Throws<CredentialException>(() => CredentialWatcher.Start(_files, _notices.Add, Check));
    }

    [Theory]
    [InlineData(365 * 24, 14 * 24)]
    [InlineData(10, 2)]
    public void Expiry_is_announced_ahead_by_at_most_a_fifth_of_the_lifetime(int lifetimeHours, int warningHours)
    {
        var end = _time.GetUtcNow().AddHours(warningHours).AddSeconds(30);
        _folder.Write("node", _authority.Issue("node", new() { NotBefore = end.AddHours(-lifetimeHours), NotAfter = end }));
        using var watcher = Start();
        Poll(4);
        Assert.Empty(_notices);
        Assert.Equal(ExpiryState.Valid, CredentialWatcher.CheckExpiry(watcher.Credentials).State);

        Poll(10);
        Fixture.Says(Assert.Single(Warnings), "\"node\" expires at");
        Assert.Equal(ExpiryState.Expiring, CredentialWatcher.CheckExpiry(watcher.Credentials).State);

        _time.AdjustTime(end.AddSeconds(1));
        Poll();
        Fixture.Says(Assert.Single(Warnings.Skip(1)), "\"node\" expired at");
        Assert.Equal(ExpiryState.Expired, CredentialWatcher.CheckExpiry(watcher.Credentials).State);

        _time.AdjustTime(end.AddDays(2));
        Poll();
        Assert.Equal(3, Warnings.Count());
    }

    [Fact]
    public void An_expired_spare_authority_and_its_stale_list_warn_and_the_list_still_applies()
    {
        using var spare = CertificateAuthority.Create("spare", new() { NotAfter = _time.GetUtcNow().AddHours(1) });
        _folder.Write("ca", _authority, spare);
        WriteLists(spare.CreateRevocationList(["0a"]));
        _time.Advance(TimeSpan.FromHours(2));
        using var watcher = Start();
        Poll();
        Assert.Collection(
            Warnings,
            warning => Fixture.Says(warning, "authority \"spare\" expired"),
            warning => Fixture.Says(warning, "ca.crl (trust.revocation-lists)", "still applies"));
        Assert.Equal(1, Assert.Single(watcher.Credentials.Trust.RevocationLists).Count);
        Assert.Equal(ExpiryState.Expiring, CredentialWatcher.CheckExpiry(watcher.Credentials).State);
    }

    [Fact]
    public void Nothing_reloads_when_disposed_or_turned_off_and_a_faulty_logger_stops_nothing()
    {
        using var disposed = Start();
        using var off = CredentialWatcher.Start(_files, _notices.Add, TimeSpan.Zero, timeProvider: _time);
        using var faulty = CredentialWatcher.Start(_files, _ => throw new InvalidOperationException(), timeProvider: _time);
        disposed.Dispose();
        var renewal = _authority.Issue("node");
        _folder.Write("node", renewal);
        Poll(30);
        Uses(_first, disposed);
        Uses(_first, off);
        Uses(renewal, faulty);
    }

    private static void Uses(AltsIdentity identity, CredentialWatcher watcher) =>
        Assert.Equal(identity.Certificate.SerialNumber, watcher.Credentials.Identity.Certificate.SerialNumber);

    private CredentialWatcher Start(CredentialFiles? files = null) =>
        CredentialWatcher.Start(files ?? _files, _notices.Add, timeProvider: _time);

    private string WriteLists(params byte[][] lists) =>
        _folder.Write("ca.crl", string.Concat(lists.Select(list => PemEncoding.WriteString("X509 CRL", list) + "\n")));

    private void Poll(int times = 2)
    {
        for (var i = 0; i < times; i++)
            _time.Advance(TimeSpan.FromSeconds(5));
    }
}
