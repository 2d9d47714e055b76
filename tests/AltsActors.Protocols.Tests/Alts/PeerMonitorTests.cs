using System.Security.Cryptography;
using AltsActors.Protocols.Wire;
using Google.Protobuf;
using Microsoft.Extensions.Time.Testing;

namespace AltsActors.Protocols.Tests;

public sealed class PeerMonitorTests : IDisposable
{
    private readonly FakeTimeProvider _time = new(DateTimeOffset.UtcNow);
    private readonly CertificateAuthority _old = CertificateAuthority.Create("Test CA");
    private readonly CertificateAuthority _new = CertificateAuthority.Create("Test CA");
    private readonly AltsCredentials _alice;
    private readonly AltsCredentials _bob;
    private readonly RecordingHost _client;
    private readonly RecordingHost _server;

    public PeerMonitorTests()
    {
        _alice = new AltsCredentials(_old.Issue("alice", Lasting(hours: 1)), new AltsTrust(_old.Certificate), _time);
        _bob = new AltsCredentials(_old.Issue("bob"), _alice.Trust, _time);
        (_client, _server) = Connect();
    }

    public static TheoryData<string> Orders =>
        [.. from a in "AaBb" from b in "AaBb" from c in "AaBb" from d in "AaBb"
            let order = $"{a}{b}{c}{d}"
            where order.Distinct().Count() == 4
            select order];

    public void Dispose() => Array.ForEach<IDisposable>([_client, _server, _old, _new], owned => owned.Dispose());

    [Fact]
    public void A_renewal_travels_between_data_and_outlives_the_old_certificate()
    {
        _client.Send(new byte[] { 1 }, null);
        _alice.Update(_old.Issue("alice"));
        _client.Send(new byte[] { 2 }, null);

        Assert.Equal([1, 2], _server.Receive(_client.TakeSent()));
        AssertRenewed(_alice, _server);
        _time.Advance(TimeSpan.FromDays(1));
        Assert.Null(_server.Ended);
        Assert.Empty(_client.TakeSent());
    }

    /// <summary>A capital renews that end's identity, and a small letter adds the new authority to its trust.</summary>
    [Theory]
    [MemberData(nameof(Orders))]
    public void A_change_of_authority_works_in_any_order(string order)
    {
        foreach (var step in order)
        {
            var end = step is 'A' or 'a' ? _alice : _bob;
            if (char.IsUpper(step))
                end.Update(_new.Issue(end.Identity.Name));
            else
                end.Update(trust: new AltsTrust(_old.Certificate, _new.Certificate));
            Exchange();
        }

        _alice.Update(trust: new AltsTrust(_new.Certificate));
        _bob.Update(trust: new AltsTrust(_new.Certificate));
        AssertRenewed(_alice, _server);
        AssertRenewed(_bob, _client);
    }

    [Fact]
    public void A_waiting_renewal_takes_over_when_the_authority_is_swapped_in_one_step()
    {
        _alice.Update(_new.Issue("alice"));
        Exchange();
        Assert.NotEqual(_alice.Identity.Certificate.Fingerprint, _server.Peer.Certificate!.Fingerprint);
        _bob.Update(trust: new AltsTrust(_new.Certificate));
        AssertRenewed(_alice, _server);
    }

    [Fact]
    public void A_renewal_that_is_not_valid_yet_takes_over_in_time()
    {
        _alice.Update(_old.Issue("alice", new CertificateOptions { NotBefore = _time.GetUtcNow().AddMinutes(30) }));
        Exchange();
        _time.Advance(TimeSpan.FromHours(2));
        AssertRenewed(_alice, _server);
    }

    [Theory]
    [InlineData("mallory", true, "another name")]
    [InlineData("alice", false, "names the issuer")]
    public void A_renewal_for_another_name_or_from_a_stranger_extends_nothing(string name, bool trusted, string why)
    {
        var before = _server.Peer;
        _alice.Update((trusted ? _old : _new).Issue(name));
        Exchange();
        Assert.Null(_server.Ended);

        _time.Advance(TimeSpan.FromHours(2));
        Assert.Same(before, _server.Peer);
        Assert.Contains(why, Refusal.Check(CloseCode.CertificateExpired, _server.Ended).Detail);
    }

    [Fact]
    public void A_renewal_must_still_cover_a_required_host()
    {
        Assert.Null(_server.Session.Monitor!.RequireHost("alice.example"));
        _alice.Update(_old.Issue("alice"));
        Exchange();
        _time.Advance(TimeSpan.FromHours(2));
        Assert.Contains("does not cover the host", Refusal.Check(CloseCode.CertificateExpired, _server.Ended).Detail);
    }

    [Theory]
    [InlineData("another connection")]
    [InlineData("the other role")]
    [InlineData("a handshake")]
    public void A_renewal_signed_for_something_else_ends_the_connection(string signedFor)
    {
        using ScriptedPeer mallory = new(Side.Client), other = new(Side.Client);
        using var victim = Greet(mallory, ScriptedPeer.UsualOffers());
        using var elsewhere = Greet(other, ScriptedPeer.UsualOffers());
        using var sender = new RecordingHost(mallory.CreateSession());
        void Renew(ReadOnlySpan<byte> label, Side role, ReadOnlySpan<byte> hash)
        {
            var renewal = new Control { Renewal = IdentityProof.Create(_old.Issue("alice"), label, role, hash) };
            sender.Send(renewal.ToByteArray(), AltsSealer.Control);
            victim.Receive(sender.TakeSent());
        }

        Renew(IdentityProof.RenewalLabel, Side.Client, mallory.Hash);
        Refusal.Expect(CloseCode.BadSignature, () => Renew(
            signedFor == "a handshake" ? IdentityProof.HandshakeLabel : IdentityProof.RenewalLabel,
            signedFor == "the other role" ? Side.Server : Side.Client,
            signedFor == "another connection" ? other.Hash : mallory.Hash));
    }

    [Fact]
    public void An_unknown_control_message_is_skipped_and_a_malformed_one_is_fatal()
    {
        _client.Send(new byte[] { 0x7A, 1, 0 }, AltsSealer.Control);
        Assert.Empty(_server.Receive(_client.TakeSent()));
        _client.Send(new byte[] { 0x0A, 9 }, AltsSealer.Control);
        Refusal.Expect(CloseCode.BadFrame, Exchange);
    }

    [Fact]
    public void A_peer_that_offers_no_control_messages_gets_none_and_sends_none()
    {
        var offers = ScriptedPeer.UsualOffers();
        offers.ControlMessages = false;
        using var plain = new ScriptedPeer(Side.Client);
        using var server = Greet(plain, offers);
        using var sender = new RecordingHost(plain.CreateSession());

        _bob.Update(_old.Issue("bob"));
        Assert.Empty(server.TakeSent());
        sender.Send(new byte[] { 5 }, AltsSealer.Control);
        Assert.Equal([5], server.Receive(sender.TakeSent()));
    }

    [Fact]
    public void A_deny_rule_ends_only_the_connections_that_it_names()
    {
        _bob.Update(trust: new AltsTrust(_old.Certificate) { Deny = ["carol"] });
        Assert.Null(_server.Ended);
        _bob.Update(trust: new AltsTrust(_old.Certificate) { Deny = ["ali*"] });
        Refusal.Check(CloseCode.NameNotAllowed, _server.Ended);
    }

    [Fact]
    public void A_revocation_list_ends_the_connection()
    {
        var list = new RevocationList(_old.CreateRevocationList([_alice.Identity.Certificate.SerialNumber]), _old.Certificate);
        var trust = new AltsTrust(_old.Certificate) { RevocationLists = [list] };
        _alice.Update(trust: trust);
        _bob.Update(trust: trust);
        Assert.Null(_client.Ended);
        Refusal.Check(CloseCode.CertificateRevoked, _server.Ended);
    }

    [Fact]
    public void Removing_the_authority_ends_the_connection()
    {
        _bob.Update(trust: new AltsTrust(_new.Certificate));
        Refusal.Check(CloseCode.UntrustedAuthority, _server.Ended);
    }

    [Fact]
    public void Expiry_ends_the_connection_within_two_seconds_and_no_sooner()
    {
        _time.SetUtcNow(_alice.Identity.Certificate.NotAfter.AddSeconds(-1));
        Assert.Null(_server.Ended);
        _time.Advance(TimeSpan.FromSeconds(2));
        Refusal.Check(CloseCode.CertificateExpired, _server.Ended);
        Assert.Null(_client.Ended);
    }

    [Fact]
    public void Changes_made_between_the_handshake_and_the_start_apply()
    {
        using var meeting = new Meeting(new AltsProtocol(_alice), new AltsProtocol(_bob));
        _alice.Update(_old.Issue("alice"));
        _bob.Update(trust: new AltsTrust(_new.Certificate));
        using RecordingHost client = new(meeting.Sessions.Client), server = new(meeting.Sessions.Server);
        Assert.NotEmpty(client.TakeSent());
        Refusal.Check(CloseCode.UntrustedAuthority, server.Ended);
    }

    [Fact]
    public void A_closed_session_is_forgotten_even_if_it_starts_late()
    {
        using var meeting = new Meeting(new AltsProtocol(_alice), new AltsProtocol(_bob));
        meeting.Sessions.Server.Dispose();
        using var late = new RecordingHost(meeting.Sessions.Server);
        _server.Dispose();
        _bob.Update(trust: new AltsTrust(_new.Certificate));
        Assert.Equal((null, null), (late.Ended, _server.Ended));
    }

    [Fact]
    public void A_key_that_cannot_sign_does_not_keep_revoked_peers_connected()
    {
        var (otherClient, otherServer) = Connect();
        using (otherClient)
        using (otherServer)
        {
            var lostKey = ECDsa.Create();
            lostKey.Dispose();
            _bob.Update(
                new AltsIdentity([.. _bob.Identity.Chain], lostKey), new AltsTrust(_old.Certificate) { Deny = ["alice"] });
            Refusal.Check(CloseCode.InternalError, _server.Ended);
            Refusal.Check(CloseCode.InternalError, otherServer.Ended);
        }
    }

    [Fact]
    public void Both_ends_hear_at_once_of_a_refused_renewal_and_forget_it_once_it_is_accepted()
    {
        _alice.Update(_new.Issue("alice"));
        Exchange();
        _bob.Update(trust: new AltsTrust(_old.Certificate));
        Exchange();

        var (refusing, refused) = (Assert.Single(_server.Warnings), Assert.Single(_client.Warnings));
        Assert.Equal((CloseCode.UntrustedAuthority, false), (refusing.Code, refusing.ReportedByPeer));
        Assert.Equal((CloseCode.UntrustedAuthority, true), (refused.Code, refused.ReportedByPeer));
        Assert.All([_alice, _bob], end => Assert.Single(end.Sessions.RefusedRenewals));

        _bob.Update(trust: new AltsTrust(_old.Certificate, _new.Certificate));
        Exchange();
        AssertRenewed(_alice, _server);
        Assert.All([_alice, _bob], end => Assert.Empty(end.Sessions.RefusedRenewals));
    }

    [Fact]
    public void A_flood_of_renewals_is_checked_at_a_pace_and_the_last_one_wins()
    {
        HashSet<string> checkedOnes = [];
        for (var i = 0; i < 3 * RenewalPace.Burst; i++)
        {
            _alice.Update(_old.Issue("alice"));
            Exchange();
            checkedOnes.Add(_server.Peer.Certificate!.Fingerprint);
        }

        Assert.Equal(RenewalPace.Burst, checkedOnes.Count);
        _time.Advance(RenewalPace.Interval);
        AssertRenewed(_alice, _server);
    }

    [Theory]
    [InlineData(CloseCode.CertificateRevoked, CloseCode.CertificateRevoked)]
    [InlineData(CloseCode.MessageTooLarge, CloseCode.MessageTooLarge)]
    [InlineData(CloseCode.Closed, CloseCode.Refused)]
    [InlineData((CloseCode)999, CloseCode.Refused)]
    public void A_goodbye_gives_its_code_and_never_passes_for_a_clean_end(CloseCode sent, CloseCode read)
    {
        var (payload, signal) = _server.Session.Monitor!.Goodbye(sent)!.Value;
        _server.Send(payload, signal);
        var reason = Assert.Throws<AltsException>(() => _client.Receive(_server.TakeSent())).Reason;
        Assert.Equal((read, true), (reason.Code, reason.ReportedByPeer));
    }

    private static void AssertRenewed(AltsCredentials sender, RecordingHost receiver)
    {
        Assert.Null(receiver.Ended);
        Assert.Equal(sender.Identity.Certificate.Fingerprint, receiver.Peer.Certificate!.Fingerprint);
    }

    private CertificateOptions Lasting(int hours) =>
        new() { NotAfter = _time.GetUtcNow().AddHours(hours), Hosts = ["alice.example"] };

    private (RecordingHost Client, RecordingHost Server) Connect()
    {
        var (client, server) = new Meeting(new AltsProtocol(_alice), new AltsProtocol(_bob)).Sessions;
        return (new RecordingHost(client), new RecordingHost(server));
    }

    private RecordingHost Greet(ScriptedPeer client, Offers offers) => new(client.Meet(new AltsProtocol(_bob), hash => new Hello
    {
        Proof = IdentityProof.Create(_alice.Identity, IdentityProof.HandshakeLabel, Side.Client, hash),
        Offers = offers,
    }.ToByteArray()).Session!);

    private void Exchange()
    {
        Assert.Empty(_server.Receive(_client.TakeSent()));
        Assert.Empty(_client.Receive(_server.TakeSent()));
    }
}
