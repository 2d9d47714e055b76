using AltsActors.Protocols;
using AltsActors.TestSupport;
using CsCheck;
using static AltsActors.Libp2p.Tests.Ends;

namespace AltsActors.Libp2p.Tests;

public sealed class PropertyTests
{
    // Both openings and /noise twice, then the three messages with Ed25519 identities and their lengths.
    private const int HandshakeLength = (2 * 28) + 34 + 202 + 170;

    [Fact]
    public async Task No_changed_byte_lets_the_server_finish()
    {
        for (var place = 0; place <= HandshakeLength; place++)
        {
            var (_, server) = await RunAsync(
                new(Alice), new(Bob), alter: (index, next) => index == place ? (byte)(next ^ (1 << (place % 8))) : next);
            Assert.Equal(place == HandshakeLength, server.Session is not null);
        }
    }

    [Fact]
    public void A_damaged_payload_gives_a_typed_error_or_the_same_peer()
    {
        var edits = Gen.Select(Gen.Int[0, 600], Gen.Byte).Array[1, 3];
        var payloads = OfType.ToDictionary(
            pair => pair.Key, pair => IdentityExchange.Prove(pair.Value, new byte[32], ["/yamux/1.0.0"]));
        Seeded.ForAll(Gen.Select(Gen.Enum<Libp2pKeyType>(), edits), 1000, sample =>
        {
            byte[] payload = [.. payloads[sample.Item1]];
            foreach (var (place, value) in sample.Item2)
                payload[place % payload.Length] = value;

            var error = Record.Exception(
                () => Assert.Equal(OfType[sample.Item1].PeerId, IdentityExchange.Verify(payload, new byte[32]).PeerId));
            Assert.True(error is null or AltsException, error?.ToString());
        });
    }

    [Fact]
    public Task Negotiation_answers_the_same_however_it_is_cut()
    {
        var pieces = Gen.OneOf(
            Gen.OneOfConst("\u0003na\n", "\u000b/tls/1.0.0\n", "\u0003na\n", Opening).Select(Bytes),
            Gen.Byte.Array[0, 3]).Array[0, 6];
        return Seeded.ForAllAsync(Gen.Select(Gen.Enum<Side>(), pieces, Gen.Int[1, 9]), 500, async sample =>
        {
            byte[] input = [.. Bytes(Opening), .. sample.Item2.SelectMany(piece => piece)];
            Assert.Equal(await OutcomeAsync(4096), await OutcomeAsync(sample.Item3));

            async Task<(string, string)> OutcomeAsync(int fragment)
            {
                var (wire, protocol) = (new ScriptedStream(input, fragment), new Libp2pProtocol(Alice));
                var error = await Assert.ThrowsAsync<AltsException>(() => sample.Item1 == Side.Client
                    ? AltsStream.ConnectAsync(wire, protocol)
                    : AltsStream.AcceptAsync(wire, protocol));
                Assert.NotEqual(CloseCode.InternalError, error.Reason.Code);
                return (error.Message, Convert.ToHexString(wire.Written));
            }
        });
    }

    [Fact]
    public void Peer_ids_survive_both_text_forms() => Seeded.ForAll(Gen.Byte.Array[1, 60], 500, key =>
    {
        var id = PeerId.FromEncodedKey(key);
        Assert.Equal(id, PeerId.Parse(id.ToString()));
        Assert.Equal(id, PeerId.Parse(id.ToCid()));
    });
}
