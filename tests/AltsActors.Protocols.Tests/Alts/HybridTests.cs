using AltsActors.Protocols.Wire;
using Google.Protobuf;
using Org.BouncyCastle.Crypto.Parameters;

namespace AltsActors.Protocols.Tests;

public sealed class HybridTests
{
    private const string Hybrid = "X25519+ML-KEM-768";

    private static readonly Signed Pinned = new Draft("n").SelfSigned();
    private static readonly AltsCredentials Credentials = new(Pinned.Identity, Judge.Trust(Pinned));

    public static TheoryData<Side> Sides => [Side.Client, Side.Server];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void New_ends_use_it_in_the_same_four_messages(bool required)
    {
        var protocol = new AltsProtocol(Credentials) { RequireHybridKeyExchange = required };
        using var meeting = new Meeting(protocol, protocol);
        Assert.Equal(4, meeting.Messages.Count);
        AssertConnected(meeting, Hybrid);
    }

    [Theory]
    [MemberData(nameof(Sides))]
    public void A_peer_that_skips_the_fields_connects_classically(Side old)
    {
        using var meeting = Meet(new AltsProtocol(Credentials), old, kem: null);
        AssertConnected(meeting, "X25519");
    }

    [PlatformMlKemFact]
    public void Ends_with_different_libraries_connect() => Assert.All(Enum.GetValues<Side>(), portable =>
    {
        using var meeting = Meet(new AltsProtocol(Credentials), portable, new PortableMlKem());
        AssertConnected(meeting, Hybrid);
    });

    [Theory]
    [MemberData(nameof(Sides))]
    public void Where_it_is_required_an_old_peer_is_refused_and_told_to_upgrade(Side old)
    {
        using var meeting = Meet(new AltsProtocol(Credentials) { RequireHybridKeyExchange = true }, old, kem: null);
        var (refusing, refused) = old == Side.Client ? (meeting.Server, meeting.Client) : (meeting.Client, meeting.Server);

        var reason = Refusal.Check(CloseCode.HybridRequired, refusing.Failure);
        Assert.StartsWith($"The {old.Word()} \"n\" knows only X25519", reason.Detail);
        Assert.True(reason.IsPermanent);
        Assert.Equal("Upgrade the older end.", Refusal.Check(CloseCode.UnsupportedVersion, refused.Failure).Remedy);
    }

    [Theory]
    [MemberData(nameof(Sides))]
    public void An_untrusted_peer_is_refused_for_its_certificate_first(Side role)
    {
        var protocol = new AltsProtocol(Credentials) { RequireHybridKeyExchange = true };
        var other = new Draft("other").SelfSigned();
        using var peer = new ScriptedPeer(role);
        Refusal.Check(CloseCode.UntrustedAuthority, peer.Meet(protocol, hash => other.Hello(role, hash)).Failure);
    }

    [Fact]
    public void Every_handshake_has_a_fresh_key()
    {
        var protocol = new AltsProtocol(Credentials);
        using ScriptedPeer first = new(Side.Client), second = new(Side.Client);
        Array.ForEach([first, second], client => client.Meet(protocol, _ => []));
        Assert.Equal(1184, first.Heard.KemKey.Length);
        Assert.NotEqual(first.Heard.KemKey, second.Heard.KemKey);
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(1183, 0)]
    [InlineData(1185, 0)]
    [InlineData(60_000, 0)]
    [InlineData(1184, 0xFF)]
    public void A_malformed_key_is_refused_before_the_client_shows_itself(int length, byte fill)
    {
        var key = new Hello { KemKey = ByteString.CopyFrom([.. Enumerable.Repeat(fill, length)]) };
        using var server = new ScriptedPeer(Side.Server);
        var last = server.Meet(new AltsProtocol(Credentials), hash => [.. Pinned.Hello(Side.Server, hash), .. key.ToByteArray()]);
        AssertMalformed(last, $"key of {length} bytes");
    }

    [Theory]
    [InlineData("nothing", null)]
    [InlineData("no ciphertext", "ciphertext of 0 bytes")]
    [InlineData("a short ciphertext", "ciphertext of 1087 bytes")]
    [InlineData("a long ciphertext", "ciphertext of 1089 bytes")]
    [InlineData("a changed ciphertext", "does not give the secret")]
    [InlineData("no confirmation", "does not give the secret")]
    [InlineData("a short confirmation", "does not give the secret")]
    [InlineData("a changed confirmation", "does not give the secret")]
    public void A_malformed_answer_is_refused_and_never_read_as_classical(string fault, string? detail)
    {
        static ByteString Changed(ByteString bytes) => ByteString.CopyFrom([(byte)(bytes[0] ^ 1), .. bytes.Span[1..]]);
        using var client = new ScriptedPeer(Side.Client);
        var last = client.Meet(new AltsProtocol(Credentials), hash =>
        {
            var good = client.AnswerKem();
            var answer = good.Clone();
            answer.Ciphertext = fault switch
            {
                "no ciphertext" => ByteString.Empty,
                "a short ciphertext" => ByteString.CopyFrom(good.Ciphertext.Span[1..]),
                "a long ciphertext" => ByteString.CopyFrom([.. good.Ciphertext, 0]),
                "a changed ciphertext" => Changed(good.Ciphertext),
                _ => good.Ciphertext,
            };
            answer.Confirmation = fault switch
            {
                "no confirmation" => ByteString.Empty,
                "a short confirmation" => ByteString.CopyFrom(good.Confirmation.Span[..^1]),
                "a changed confirmation" => Changed(good.Confirmation),
                _ => good.Confirmation,
            };
            return [.. Pinned.Hello(Side.Client, hash), .. new Hello { KemAnswer = answer }.ToByteArray()];
        });

        using var session = last.Session;
        if (detail is null)
            Assert.Equal(Hybrid, session!.Peer.KeyExchange);
        else
            AssertMalformed(last, detail);
    }

    [Theory]
    [InlineData(Side.Server, 2, 1)]
    [InlineData(Side.Client, 3, 1)]
    [InlineData(Side.Server, 4, 2)]
    [InlineData(Side.Client, 5, 1)]
    public void Its_secrets_are_wiped_wherever_the_handshake_stops(Side side, int turns, int kept)
    {
        EmbeddedHandshake End(Side role) =>
            new(new LocalEnd(new HandshakeContext(role), Credentials, ScriptedPeer.UsualOffers()) { Kem = new PortableMlKem() });
        using EmbeddedHandshake client = End(Side.Client), server = End(Side.Server);
        byte[] message = [];
        for (var turn = 0; turn < turns; turn++)
            message = (turn % 2 == 0 ? client : server).Advance(message).Output;

        var end = side == Side.Client ? client : server;
        var owned = Secrets.Field<List<IDisposable>>(Secrets.Field<object>(end, "_secrets"), "_owned").ToList();
        byte[][] Read() =>
        [
            .. owned.OfType<KeyExchange>().Select(exchange => exchange.KemSecret.ToArray()),
            .. owned.OfType<MlKemKey>().Select(key => Secrets.Field<MLKemPrivateKeyParameters>(key, "_key").GetEncoded()),
        ];
        Assert.Equal(kept, Read().Count(secret => secret.Any(value => value != 0)));
        end.Dispose();
        Assert.All(Read(), secret => Assert.Equal(new byte[secret.Length], secret));
    }

    /// <summary>Meets a peer in <paramref name="role"/> that has another ML-KEM, or none.</summary>
    private static Meeting Meet(AltsProtocol protocol, Side role, MlKem768? kem)
    {
        var peer = new AltsProtocol(Credentials)
        {
            NoiseFactory = () => new NoiseHandshake(NoiseSuite.AesGcm, role, EmbeddedHandshake.Prologue),
            FixedKem = kem,
        };
        return role == Side.Client ? new Meeting(peer, protocol) : new Meeting(protocol, peer);
    }

    private static void AssertConnected(Meeting meeting, string keyExchange)
    {
        using RecordingHost client = new(meeting.Sessions.Client), server = new(meeting.Sessions.Server);
        Assert.Equal((keyExchange, keyExchange), (client.Peer.KeyExchange, server.Peer.KeyExchange));
        client.Send("ping"u8.ToArray(), null);
        Assert.Equal("ping"u8, server.Receive(client.TakeSent()));
    }

    private static void AssertMalformed(HandshakeStep last, string detail)
    {
        Assert.Contains(detail, Refusal.Check(CloseCode.BadHandshake, last.Failure).Detail);
        Assert.Equal(HandshakeFrame.Alert(CloseCode.BadHandshake), last.Output.ToArray());
    }
}
