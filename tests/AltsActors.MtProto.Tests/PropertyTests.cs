using System.Buffers.Binary;
using System.Security.Cryptography;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using CsCheck;

namespace AltsActors.MtProto.Tests;

public sealed class PropertyTests
{
    private static readonly Gen<MtProtoOptions> Modes = Gen.OneOfConst(Wire.EveryMode);
    private static readonly Gen<int[]> Cuts = Gen.OneOf(Gen.Int[1, 9], Gen.Int[1, 9000]).Array[1, 8];
    private static readonly Gen<byte[][]> Packets =
        Gen.OneOf(Gen.Int[5, 130], Gen.Int[5, 2500]).SelectMany(words => Gen.Byte.Array[4 * words]).Array[1, 6];

    [Fact]
    public Task Records_survive_any_cuts() => Seeded.ForAllAsync(Gen.Select(Modes, Packets, Cuts), 200, async sample =>
    {
        var (mode, packets, cuts) = sample;
        var acks = mode.Transport != MtProtoTransport.Full;
        var header = new Random(cuts[0]).GetItems<byte>([1, 2, 3, 4], 64);
        var protocol = new MtProtoProtocol(mode) { Random = draw => header.AsSpan(0, draw.Length).CopyTo(draw) };
        var (toServer, requests) = (new ScriptedStream([]), new List<string>());
        await using var client = await Wire.StartAsync(Side.Client, protocol, toServer);
        foreach (var packet in packets)
            await SendAsync(client, packet, acks && packet[0] % 2 == 0 ? QuickAckRequest.Instance : null, requests);

        var (toClient, answers) = (new ScriptedStream(toServer.Written, cuts), new List<string>());
        await using var server = await Wire.StartAsync(Side.Server, new(new() { Secret = mode.Secret }), toClient);
        Assert.Equal(requests, await Wire.ReadAllAsync(server));
        foreach (var packet in packets)
        {
            var word = BitConverter.ToInt32(packet) | int.MinValue;
            RecordSignal signal = acks && packet[4] % 2 == 0 ? new QuickAck((uint)word) : new TransportError(word);
            await SendAsync(server, [], signal, answers);
            await SendAsync(server, packet, null, answers);
        }

        await using var sameClient = await Wire.StartAsync(Side.Client, protocol, new ScriptedStream(toClient.Written, cuts));
        Assert.Equal(answers, await Wire.ReadAllAsync(sameClient));
    });

    [Fact]
    public Task Arbitrary_bytes_give_the_same_records_and_typed_error_however_they_are_cut()
    {
        var bytes = Gen.OneOf(Gen.Byte, Gen.Byte[0, 20], Gen.Const((byte)0), Gen.Const((byte)0xff)).Array[0, 80];
        return Seeded.ForAllAsync(Gen.Select(Gen.Enum<MtProtoTransport>(), Gen.Enum<Side>(), bytes, Cuts), 1500, async sample =>
        {
            var (transport, side, noise, cuts) = sample;
            byte[] input = side == Side.Client ? noise : [.. Openings.PlainTag(transport), .. noise];
            Assert.Equal(await OutcomeAsync([]), await OutcomeAsync(cuts));

            async Task<string> OutcomeAsync(int[] sizes)
            {
                try
                {
                    return string.Join(' ', await Wire.ReceiveAsync(side, Wire.Plain(transport), input, sizes));
                }
                catch (AltsException error) when (error.Reason.Code != CloseCode.InternalError)
                {
                    return error.Message;
                }
            }
        });
    }

    [Fact]
    public void Bulk_CTR_equals_block_by_block_across_carries()
    {
        var lows = Gen.OneOf(Gen.ULong, Gen.ULong[ulong.MaxValue - 600, ulong.MaxValue]);
        var highs = Gen.OneOf(Gen.ULong, Gen.Const(ulong.MaxValue));
        Seeded.ForAll(Gen.Select(Gen.Byte.Array[32], highs, lows, Cuts), 60, sample =>
        {
            var (key, high, low, cuts) = sample;
            using var aes = Aes.Create();
            aes.Key = key;
            var counters = new byte[(cuts.Sum() + 15) / 16 * 16];
            for (var i = 0; i < counters.Length; i += 16)
                BinaryPrimitives.WriteUInt128BigEndian(counters.AsSpan(i), new UInt128(high, low) + (uint)(i / 16));

            using var ctr = new AesCtr(key, counters.AsSpan(0, 16));
            var pieces = cuts.Select(size => Enumerable.Repeat((byte)0x5a, size).ToArray()).ToList();
            pieces.ForEach(piece => ctr.Apply(piece));
            var expected = aes.EncryptEcb(counters, PaddingMode.None).Take(cuts.Sum()).Select(next => (byte)(next ^ 0x5a));
            Assert.Equal(expected.ToArray(), pieces.SelectMany(piece => piece).ToArray());
        });
    }

    private static ValueTask SendAsync(AltsStream stream, byte[] payload, RecordSignal? signal, List<string> sent)
    {
        sent.Add(Wire.Describe(payload, signal));
        return stream.WriteRecordAsync(payload, signal);
    }
}
