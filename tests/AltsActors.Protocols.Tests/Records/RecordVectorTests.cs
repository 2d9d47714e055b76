using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text.Json;
using AltsActors.TestSupport;
using CsCheck;

namespace AltsActors.Protocols.Tests;

public sealed class RecordVectorTests
{
    private static JsonElement[] Cases => [.. Vectors.Load("alts-records.json").GetProperty("cases").EnumerateArray()];

    [VectorFact]
    public void Every_case_is_written_as_grpc_writes_it()
    {
        Assert.NotEmpty(Cases);
        Assert.All(Cases, vector =>
        {
            var wire = Write(vector);
            Assert.Equal(vector.Number("wire_length"), wire.Length);
            Assert.Equal(vector.Hex("wire_sha256"), SHA256.HashData(wire));
            if (vector.TryGetProperty("wire_hex", out _))
                Assert.Equal(vector.Hex("wire_hex"), wire);

            List<Range> frames = [];
            for (var at = 0; at < wire.Length; at = frames[^1].End.Value)
                frames.Add(at..(at + 4 + BinaryPrimitives.ReadInt32LittleEndian(wire.AsSpan(at))));
            Assert.Equal(vector.Number("frame_count"), frames.Count);
            if (vector.TryGetProperty("frames_hex", out var samples))
            {
                foreach (var sample in samples.EnumerateObject())
                    Assert.Equal(samples.Hex(sample.Name), wire[frames[Convert.ToInt32(sample.Name, 10)]]);
            }
        });
    }

    [VectorFact]
    public void Every_case_is_read_under_any_fragmentation() => Assert.All(Cases, vector =>
    {
        var wire = Write(vector);
        Assert.Equal(vector.Hex("wire_sha256"), SHA256.HashData(wire));
        void Read(int[] fragments)
        {
            using var reader = Open(vector, new ScriptedStream(wire, fragments), Writer(vector).Other());
            Assert.Equal(vector.Hex("plaintext_sha256"), SHA256.HashData(reader.ReadAll()));
        }

        var small = wire.Length < 100_000;
        Read([int.MaxValue]);
        Read(small ? [1] : [1, 2, 3, 5, 997]);
        Seeded.ForAll(Gen.OneOf(Gen.Int[1, 30], Gen.Int[1, 9000]).Array[1, 8], small ? 10 : 1, Read);
    });

    [Theory]
    [InlineData(16, false, Side.Client, "28b4e4466b1e14ee041aaf706e7b16ec248912")]
    [InlineData(16, false, Side.Server, "d92eb26c0a3f57df9feef7d8ac53e0b8712a1c")]
    [InlineData(44, false, Side.Client, "3efebe4a2ae5c1804ef94b60cafc0e4ce227c2")]
    [InlineData(44, false, Side.Server, "d7a6779e83c8415c8bd857a55723b124a0e00b")]
    [InlineData(16, true, Side.Client, "61626371c97e7265176abb1ea435384743293d")]
    [InlineData(16, true, Side.Server, "6162639855fd3cc301ffcb126402fb738e8073")]
    [InlineData(44, true, Side.Client, "616263de3fb1344649f01ba3ee34ee000843b6")]
    [InlineData(44, true, Side.Server, "61626344326211c20e81f1891522645ecaee5d")]
    public void A_frame_matches_what_C_core_wrote(int keyLength, bool integrityOnly, Side writer, string body)
    {
        var protocol = (keyLength, integrityOnly) switch
        {
            (16, false) => RecordProtocol.Aes128Gcm,
            (44, false) => RecordProtocol.Aes128GcmRekey,
            (16, true) => RecordProtocol.IntegrityOnly,
            _ => new(
                "unnamed", 44, SecurityLevel.IntegrityOnly, (key, side) => new GcmCrypter(new GcmKeySchedule(key, side), true)),
        };
        using var sender = new RecordingHost(protocol.CreateSession(writer, Keyed.Key(keyLength), new PeerContext()));
        using var receiver = new RecordingHost(protocol.CreateSession(writer.Other(), Keyed.Key(keyLength), new PeerContext()));
        var frame = Convert.FromHexString("1700000006000000" + body);

        sender.Send("abc"u8.ToArray(), null);
        Assert.Equal(frame, sender.TakeSent());
        Assert.Equal("abc"u8, receiver.Receive(frame));
    }

    [Theory]
    [InlineData(0, "4fbb112eda206249ad8f2d78236d40db")]
    [InlineData(65_535, "4fbb112eda206249ad8f2d78236d40db")]
    [InlineData(65_536, "3361ce969f7741e90c2bee8ec82dc346")]
    [InlineData(131_071, "3361ce969f7741e90c2bee8ec82dc346")]
    public void The_key_rolls_every_65536_frames(ulong frame, string derivedKey)
    {
        using var crypter = new GcmCrypter(new GcmKeySchedule(Keyed.Key(44), Side.Client, frame), integrityOnly: false);
        var record = new byte[19];
        crypter.Seal("abc"u8, record);

        var nonce = Keyed.Key(44)[32..];
        BinaryPrimitives.WriteUInt64LittleEndian(nonce, BinaryPrimitives.ReadUInt64LittleEndian(nonce) ^ frame);
        using var cipher = new AesGcm(Convert.FromHexString(derivedKey), 16);
        var plaintext = new byte[3];
        cipher.Decrypt(nonce, record[..3], record[3..], plaintext);
        Assert.Equal("abc"u8, plaintext);
    }

    private static Side Writer(JsonElement vector) => Enum.Parse<Side>(vector.Text("side"), ignoreCase: true);

    private static AltsStream Open(JsonElement vector, Stream inner, Side side) =>
        AltsStream.FromKey(
            inner, side, vector.Text("protocol"), vector.Hex("key_hex"), maxFrameSize: vector.Number("frame_size"));

    private static byte[] Write(JsonElement vector)
    {
        var wire = new MemoryStream();
        using var writer = Open(vector, wire, Writer(vector));
        var seed = vector.Number("seed");
        var sizes = vector.GetProperty("writes").EnumerateArray()
            .SelectMany(group => Enumerable.Repeat(group.Number("size"), group.Number("count")));
        foreach (var (k, size) in sizes.Index())
            writer.Write([.. Enumerable.Range(0, size).Select(i => (byte)((i * 31) + ((i >> 8) * 17) + (k * 7) + seed))]);
        return wire.ToArray();
    }
}
