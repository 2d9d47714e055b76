using AltsActors.Protocols.Wire;
using AltsActors.TestSupport;
using CsCheck;
using Google.Protobuf;

namespace AltsActors.Protocols.Tests;

public sealed class NegotiationTests : IDisposable
{
    private readonly CertificateAuthority _authority = CertificateAuthority.Create("Test CA");
    private readonly AltsCredentials _alice;
    private readonly AltsCredentials _bob;

    public NegotiationTests() => (_alice, _bob) = (_authority.IssueCredentials("alice"), _authority.IssueCredentials("bob"));

    public void Dispose() => _authority.Dispose();

    [Fact]
    public void Both_ends_learn_the_peer_and_the_choices()
    {
        using var meeting = new Meeting(
            new AltsProtocol(_alice) { ApplicationProtocols = ["c", "b", "a"], MaxFrameSize = 2000 },
            new AltsProtocol(_bob) { ApplicationProtocols = ["a", "b"] });
        var (client, server) = meeting.Sessions;

        Assert.Equal(
            ("bob", "alice", "alice", "bob"), (client.Peer.Name, client.Peer.LocalName, server.Peer.Name, server.Peer.LocalName));
        Assert.Equal(_bob.Identity.Certificate.Fingerprint, client.Peer.Certificate!.Fingerprint);
        Assert.All([client.Peer, server.Peer], peer => Assert.Equal(
            ("b", Keyed.Rekey, SecurityLevel.IntegrityAndPrivacy, 2000),
            (peer.ApplicationProtocol, peer.RecordProtocol, peer.SecurityLevel, peer.MaxFrameSize)));
    }

    [Fact]
    public void Any_fragmentation_gives_a_session_and_every_session_a_new_key()
    {
        HashSet<string> firstRecords = [];
        Seeded.ForAll(Gen.OneOf(Gen.Int[1, 9], Gen.Int[1, 900]).Array[4], 30, sizes =>
        {
            using var meeting = new Meeting(
                new AltsProtocol(_alice), new AltsProtocol(_bob), (n, message) => message.Chunk(sizes[n - 1]));
            using RecordingHost client = new(meeting.Sessions.Client), server = new(meeting.Sessions.Server);
            client.Send(new byte[] { 1 }, null);
            var record = client.TakeSent();
            Assert.Equal([1], server.Receive(record));
            Assert.True(firstRecords.Add(Convert.ToHexString(record)));
        });
    }

    [Fact]
    public void Bytes_behind_the_last_message_are_left_over()
    {
        using var meeting = new Meeting(
            new AltsProtocol(_alice),
            new AltsProtocol(_bob),
            (n, message) => [message[..5], [.. message[5..], .. new byte[n < 3 ? 0 : n]]]);
        Assert.Equal((3, 4), (meeting.Sessions.Server.Leftover.Length, meeting.Sessions.Client.Leftover.Length));
    }

    [Fact]
    public void No_name_travels_in_clear()
    {
        using var meeting = new Meeting(new AltsProtocol(_alice), new AltsProtocol(_bob));
        Assert.Equal(4, meeting.Messages.Count);
        Assert.All(meeting.Messages, message => Assert.Equal(-1, message.AsSpan().IndexOf("Test CA"u8)));
    }

    [Theory]
    [InlineData(true, true, SecurityLevel.IntegrityOnly)]
    [InlineData(true, false, SecurityLevel.IntegrityAndPrivacy)]
    [InlineData(false, true, SecurityLevel.IntegrityAndPrivacy)]
    public void Integrity_only_is_chosen_only_when_both_ask(bool clientAsks, bool serverAsks, SecurityLevel expected)
    {
        static AltsProtocol End(AltsCredentials credentials, bool asks) => asks
            ? new(credentials) { RecordProtocols = [RecordProtocol.IntegrityOnly, RecordProtocol.Aes128GcmRekey] }
            : new(credentials);
        using var meeting = new Meeting(End(_alice, clientAsks), End(_bob, serverAsks));
        using RecordingHost client = new(meeting.Sessions.Client), server = new(meeting.Sessions.Server);
        server.Send("a secret"u8.ToArray(), null);
        var record = server.TakeSent();

        Assert.Equal((expected, expected), (client.Peer.SecurityLevel, server.Peer.SecurityLevel));
        Assert.Equal(expected == SecurityLevel.IntegrityOnly, record.AsSpan().IndexOf("a secret"u8) >= 0);
        Assert.Equal("a secret"u8, client.Receive(record));
    }

    [Theory]
    [InlineData("ALTSRP_GMAC_128", "grpc")]
    [InlineData(Keyed.Rekey, "other")]
    public void Ends_with_nothing_in_common_both_say_so(string records, string application)
    {
        var offered = new RecordProtocolRegistry().Get(records);
        using var meeting = new Meeting(
            new AltsProtocol(_alice) { RecordProtocols = [offered], ApplicationProtocols = [application] },
            new AltsProtocol(_bob) { ApplicationProtocols = ["grpc"] });
        Refusal.Check(CloseCode.NoCommonProtocol, meeting.Client.Failure);
        Refusal.Check(CloseCode.NoCommonProtocol, meeting.Server.Failure);
    }

    [Theory]
    [InlineData("ALTSRP_GMAC_128", "")]
    [InlineData(Keyed.Rekey, "unasked")]
    [InlineData(null, null)]
    public void A_server_cannot_choose_what_the_offers_do_not_give(string? records, string? application)
    {
        var choices = records is null ? null : new Choices { RecordProtocol = records, ApplicationProtocol = application };
        using var server = new ScriptedPeer(Side.Server) { Verdict = new Verdict { Accepted = choices }.ToByteArray() };
        var last = server.Meet(new AltsProtocol(_alice), hash => Hello(Side.Server, hash, ScriptedPeer.UsualOffers()));
        Refusal.Check(CloseCode.BadHandshake, last.Failure);
    }

    [Theory]
    [InlineData(0u, 16_384)]
    [InlineData(1u, 1024)]
    [InlineData(5000u, 5000)]
    [InlineData(uint.MaxValue, 81_920)]
    public void The_peer_s_frame_size_is_kept_within_bounds_and_unknown_fields_are_skipped(uint offered, int used)
    {
        var offers = ScriptedPeer.UsualOffers();
        offers.MaxFrameSize = offered;
        using var client = new ScriptedPeer(Side.Client);
        using var session =
            client.Meet(new AltsProtocol(_alice), hash => [.. Hello(Side.Client, hash, offers), 0x7A, 1, 0]).Session;
        Assert.Equal(used, session!.Peer.MaxFrameSize);
    }

    [Theory]
    [InlineData(2, 0, 3, 0, true)]
    [InlineData(2, 2, 3, 0, false)]
    [InlineData(1, 0, 2, 0, false)]
    [InlineData(3, 0, 1, 0, false)]
    public void Rpc_versions_must_overlap(uint minMajor, uint minMinor, uint maxMajor, uint maxMinor, bool meets)
    {
        var offers = ScriptedPeer.UsualOffers();
        new RpcVersionRange((minMajor, minMinor), (maxMajor, maxMinor)).WriteTo(offers);
        using var client = new ScriptedPeer(Side.Client);
        using var session = client.Meet(new AltsProtocol(_alice), hash => Hello(Side.Client, hash, offers)).Session;
        Assert.Equal((meets, meets ? 0 : CloseCode.NoCommonProtocol), (session is not null, client.Refusal));
    }

    [Fact]
    public void Hostile_offers_are_escaped_and_capped()
    {
        var offers = ScriptedPeer.UsualOffers();
        offers.RecordProtocols[0] = "\n\e[2J" + new string('x', 20_000);
        var reason = Judge.Refuses(
            CloseCode.NoCommonProtocol, Side.Client, _alice.Trust, hash => Hello(Side.Client, hash, offers));
        Assert.Contains(@"\u000a\u001b[2J", reason.Detail);
    }

    private byte[] Hello(Side side, ReadOnlySpan<byte> hash, Offers offers) => new Hello
    {
        Proof = IdentityProof.Create(_bob.Identity, IdentityProof.HandshakeLabel, side, hash),
        Offers = offers,
    }.ToByteArray();
}
