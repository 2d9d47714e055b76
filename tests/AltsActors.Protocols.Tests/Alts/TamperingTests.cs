namespace AltsActors.Protocols.Tests;

public sealed class TamperingTests
{
    private static readonly CloseCode?[] Damage = [CloseCode.BadHandshake, CloseCode.WrongProtocol, CloseCode.UnsupportedVersion];

    // One small pinned certificate keeps the messages, and so the number of handshakes, down.
    private static readonly Signed Pinned = new Draft("n").SelfSigned();
    private static readonly AltsProtocol Protocol = new(new AltsCredentials(Pinned.Identity, Judge.Trust(Pinned)));

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void Any_changed_bit_fails_at_once_and_both_ends_learn_it(int number)
    {
        using var intact = new Meeting(Protocol, Protocol);
        Assert.NotNull(intact.Client.Session);

        // Every bit of the headers and of the unencrypted first message. Elsewhere one bit of each byte, to keep the test quick.
        var bits = Enumerable.Range(0, 8 * intact.Messages[number - 1].Length);
        foreach (var bit in bits.Where(bit => number == 1 || bit < 64 || bit % 8 == bit / 8 % 8))
        {
            using var meeting = new Meeting(Protocol, Protocol, (n, message) =>
            {
                if (n == number)
                    message[bit / 8] ^= (byte)(1 << (bit % 8));
                return [message];
            });

            // The server is done once it has sent message 4, so it finds the alert at the start of its records.
            var server = number < 4
                ? meeting.Server.Failure
                : Assert.Throws<AltsException>(() => meeting.Server.Session!.Opener.Measure(meeting.Messages[4])).Reason;
            Assert.Contains(meeting.Client.Failure?.Code, Damage);
            Assert.Equal(number < 4 ? meeting.Client.Failure!.Code : CloseCode.BadHandshake, server?.Code);
            Assert.NotEqual(meeting.Client.Failure!.ReportedByPeer, server!.ReportedByPeer);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void A_message_from_an_earlier_handshake_is_refused(int number)
    {
        using var earlier = new Meeting(Protocol, Protocol);
        using var meeting = new Meeting(Protocol, Protocol, (n, message) => [n == number ? earlier.Messages[n - 1] : message]);
        Refusal.Check(CloseCode.BadHandshake, meeting.Client.Failure);
    }

    [Theory]
    [InlineData("474554202f20485454502f312e31", "HTTP")]
    [InlineData("485454502f312e3120343030", "HTTP")]
    [InlineData("505249202a20485454502f322e30", "HTTP")]
    [InlineData("1603010200010001fc0303", "TLS")]
    [InlineData("15030300020232", "TLS")]
    [InlineData("5353482d322e302d", "SSH")]
    [InlineData("132f6d756c746973747265616d", "libp2p")]
    [InlineData("340000001232080112", "plaintext Akka")]
    [InlineData("00000000", "claims 0 bytes")]
    [InlineData("03000000", "claims 3 bytes")]
    [InlineData("13000000", "claims 19 bytes")]
    [InlineData("ffffffff", "claims 4294967295 bytes")]
    [InlineData("1700000006000000", "wrong type")]
    public void Foreign_first_bytes_are_named_without_waiting_for_more(string hex, string named) =>
        Assert.All(Enum.GetValues<Side>(), side =>
        {
            var step = Feed(side, Convert.FromHexString(hex));
            Assert.Contains(named, Refusal.Check(CloseCode.WrongProtocol, step.Failure).Detail);
            Assert.Equal(HandshakeFrame.Alert(CloseCode.WrongProtocol), step.Output.ToArray());
        });

    [Theory]
    [InlineData(Side.Server, 1, 1025)]
    [InlineData(Side.Client, 2, 65_536)]
    public void An_oversize_message_is_refused_by_its_header(Side reader, int number, int bodyLength)
    {
        Assert.Null(Feed(reader, HandshakeFrame.Wrap(number, new byte[bodyLength - 1])[..8]).Failure);
        Refusal.Check(CloseCode.BadHandshake, Feed(reader, HandshakeFrame.Wrap(number, new byte[bodyLength])[..8]).Failure);
    }

    [Fact]
    public void A_later_version_is_named_whatever_its_size()
    {
        var hello = HandshakeFrame.Wrap(1, new byte[5000]);
        hello[5] = 2;
        Assert.Contains("version 2", Refusal.Check(CloseCode.UnsupportedVersion, Feed(Side.Server, hello).Failure).Detail);
    }

    [Fact]
    public void A_forged_alert_is_never_permanent_and_never_answered()
    {
        for (var code = 0; code <= byte.MaxValue; code++)
        {
            var step = Feed(Side.Client, HandshakeFrame.Wrap(0, [(byte)code, .. new byte[15]]));
            Assert.True(step is { Failure: { IsError: true, IsPermanent: false, ReportedByPeer: true }, Output.IsEmpty: true });
        }
    }

    [Theory]
    [InlineData(Side.Client)]
    [InlineData(Side.Server)]
    public void A_payload_that_is_not_protobuf_is_a_bad_handshake(Side role)
    {
        using var peer = new ScriptedPeer(role);
        Refusal.Check(CloseCode.BadHandshake, peer.Meet(Protocol, _ => [.. Enumerable.Repeat((byte)0x7B, 60_000)]).Failure);
    }

    private static HandshakeStep Feed(Side side, byte[] bytes)
    {
        using var handshake = Protocol.CreateHandshake(new HandshakeContext(side));
        ScriptedPeer.Step(handshake, default);
        return ScriptedPeer.Step(handshake, bytes);
    }
}
