using System.Text.Json;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.MtProto.Tests;

public sealed class VectorTests
{
    [VectorTheory]
    [InlineData(Side.Client)]
    [InlineData(Side.Server)]
    public async Task Every_connection_matches_under_any_fragmentation(Side side)
    {
        var cases = Vectors.Load("mtproto.json").GetProperty("cases").EnumerateArray().ToList();
        Assert.Equal(22, cases.Count);
        var random = new Random(1);
        int[][] cuts =
        [
            [],
            .. Enumerable.Range(1, 70).Select(size => new[] { size }),
            .. Enumerable.Range(1, 70).Select(first => new[] { first, 10_000 }),
            .. Enumerable.Range(0, 20).Select(_ => Enumerable.Range(0, 16).Select(_ => random.Next(1, 600)).ToArray()),
        ];
        foreach (var vector in cases)
        {
            foreach (var cut in cuts)
                await ReplayAsync(vector, side, cut);
        }
    }

    [VectorFact]
    public async Task Length_prefixes_match()
    {
        var prefixes = Vectors.Load("mtproto.json").GetProperty("length_prefixes").EnumerateArray().ToList();
        Assert.NotEmpty(prefixes);
        foreach (var vector in prefixes)
        {
            var wire = new ScriptedStream([]);
            var options = Wire.Plain(TransportOf(vector)) with { MaxPacketLength = AbridgedFraming.MaxPayloadLength };
            await using var client = await Wire.StartAsync(Side.Client, new MtProtoProtocol(options), wire);
            var length = vector.Number("payload_length");
            await client.WriteAsync(new byte[length]);
            Assert.Equal(vector.Hex("prefix"), wire.Writes[^1][..^length]);
        }
    }

    private static async Task ReplayAsync(JsonElement vector, Side side, int[] cuts)
    {
        var (own, other) = side == Side.Client ? ("client", "server") : ("server", "client");
        var secret = vector.Text("secret") is { } hex ? MtProtoSecret.Parse(hex) : null;
        short? dcId = secret is null ? null : (short)vector.Number("dc_id");
        var obfuscated = vector.GetProperty("obfuscated").GetBoolean();
        var options = side == Side.Client
            ? new MtProtoOptions { Transport = TransportOf(vector), Obfuscated = obfuscated, Secret = secret, DcId = dcId }
            : new MtProtoOptions { Secret = secret };
        var draws = new Queue<byte[]>(side == Side.Client && obfuscated
            ? vector.GetProperty("random_draws").EnumerateArray().Select(draw => Wire.Bytes(draw.GetString()!))
            : []);
        var protocol = new MtProtoProtocol(options) { Random = destination => draws.Dequeue().CopyTo(destination) };
        var wire = new ScriptedStream(vector.Hex($"{other}_stream"), cuts);

        await using var stream = await Wire.StartAsync(side, protocol, wire);
        var peer = Assert.IsType<MtProtoPeer>(stream.Peer);
        Assert.Equal((TransportOf(vector), obfuscated, dcId), (peer.Transport, peer.Obfuscated, peer.DcId));
        Assert.Empty(draws);

        foreach (var packet in vector.GetProperty($"{own}_packets").EnumerateArray())
        {
            draws.Enqueue([(byte)packet.Hex("padding").Length, .. packet.Hex("padding")]);
            var (payload, signal) = RecordOf(packet);
            await stream.WriteRecordAsync(payload, signal);
        }

        Assert.Equal(vector.Text($"{own}_stream"), Convert.ToHexStringLower(wire.Written));
        var expected = vector.GetProperty($"{other}_packets").EnumerateArray().Select(RecordOf);
        Assert.Equal(expected.Select(record => Wire.Describe(record.Payload, record.Signal)), await Wire.ReadAllAsync(stream));
    }

    private static (byte[] Payload, RecordSignal? Signal) RecordOf(JsonElement packet) =>
        packet.TryGetProperty("error_code", out var code)
            ? ([], new TransportError(code.GetInt32()))
            : (packet.Hex("payload"), null);

    private static MtProtoTransport TransportOf(JsonElement vector) => vector.Text("transport") == "padded"
        ? MtProtoTransport.PaddedIntermediate
        : Enum.Parse<MtProtoTransport>(vector.Text("transport"), ignoreCase: true);
}
