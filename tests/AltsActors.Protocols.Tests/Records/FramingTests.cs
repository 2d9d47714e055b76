using System.Buffers;
using AltsActors.TestSupport;
using CsCheck;

namespace AltsActors.Protocols.Tests;

public sealed class FramingTests
{
    private static readonly Gen<int> Sizes = Gen.OneOf(Gen.Int[1, 40], Gen.Int[1, 5000], Gen.Int[1, 300_000]);

    private static readonly Gen<(int[], int, int, int[], int[])> Runs = Gen.Select(
        Gen.OneOf(Gen.Const(0), Sizes).Array[1, 5],
        Gen.OneOf(Gen.Int[100, 200], Gen.Int[200, 1 << 20]),
        Gen.OneOf(Gen.Const(0), Sizes),
        Sizes.Array[2, 5],
        Sizes.Array[2, 5]);

    [Theory]
    [MemberData(nameof(Keyed.Protocols), MemberType = typeof(Keyed))]
    public void Any_writes_survive_any_framing_and_fragmentation(string protocol) => Seeded.ForAll(Runs, 60, sample =>
    {
        var (writes, frameSize, leftover, fragments, reads) = sample;
        var payloads = writes.Select(Keyed.Bytes).ToArray();
        var sent = new MemoryStream();
        using (var writer = Keyed.Stream(sent, Side.Server, protocol, frameSize))
            Array.ForEach(payloads, payload => writer.Write(payload));

        var wire = sent.ToArray();
        Assert.Equal(writes.Sum(size => size + (24 * ((size + frameSize - 25) / (frameSize - 24)))), wire.Length);
        leftover = Math.Min(leftover, wire.Length);
        var rest = new ScriptedStream(wire[leftover..], fragments);
        using var reader = Keyed.Stream(rest, Side.Client, protocol, leftover: wire[..leftover]);
        Assert.True(reader.ReadAll(reads).AsSpan().SequenceEqual([.. payloads.SelectMany(payload => payload)]));
    });

    [Theory]
    [InlineData(0u)]
    [InlineData(3u)]
    [InlineData(19u)]
    [InlineData((1u << 20) + 1)]
    [InlineData(1u << 31)]
    [InlineData(uint.MaxValue)]
    public void An_impossible_length_is_refused_after_four_bytes(uint length)
    {
        using var reader = Keyed.Reader(BitConverter.GetBytes(length));
        Assert.Contains($"claims {length} bytes", Refusal.Expect(CloseCode.BadFrame, () => reader.ReadByte()).Detail);
    }

    [Fact]
    public void The_largest_frame_is_read_whatever_this_end_sends()
    {
        var payload = Keyed.Bytes((1 << 20) - 20);
        using var reader = Keyed.Reader(Keyed.Frames(payload));
        Assert.True(reader.ReadAll().AsSpan().SequenceEqual(payload));
    }

    [Fact]
    public void Every_bit_of_the_type_counts()
    {
        for (var bit = 32; bit < 64; bit++)
        {
            var frame = Keyed.Frames([1])[0];
            frame[bit / 8] ^= (byte)(1 << (bit % 8));
            using var reader = Keyed.Reader(frame);
            Refusal.Expect(CloseCode.BadFrame, () => reader.ReadByte());
        }
    }

    [Theory]
    [InlineData(0, 2, 3)]
    [InlineData(0, 0, 1)]
    [InlineData(0, 2, 1)]
    public void A_dropped_repeated_or_swapped_frame_ends_delivery(int first, int second, int third)
    {
        var frames = Keyed.Frames([10], [11], [12], [13]);
        using var reader = Keyed.Reader(frames[first], frames[second], frames[third]);
        var buffer = new byte[10];
        Assert.Equal([10], buffer[..reader.Read(buffer)]);
        Refusal.Expect(CloseCode.BadTag, () => reader.ReadByte());
        Refusal.Expect(CloseCode.BadTag, () => reader.ReadByte());
    }

    [Fact]
    public void A_reflected_frame_is_refused()
    {
        using var client = Keyed.Stream(new MemoryStream(Keyed.Frames([1])[0]), Side.Client);
        Refusal.Expect(CloseCode.BadTag, () => client.ReadByte());
    }

    [Fact]
    public void Memory_follows_the_bytes_received_not_the_length_claimed()
    {
        var pool = new CountingPool();
        using var opener = new AltsOpener(Keyed.Crypter(), null);
        using var assembler = new FrameAssembler(opener.Measure, pool);
        var frame = Keyed.Frames(new byte[(1 << 20) - 20])[0];
        var received = 0;
        foreach (var fragment in frame.Chunk(100))
        {
            ReadOnlySpan<byte> input = fragment;
            received += fragment.Length;
            Assert.Equal(received == frame.Length, assembler.TryTake(ref input, out _));
            Assert.InRange(pool.Held, received, 2 * received);
        }

        ReadOnlySpan<byte> nothing = [];
        Assert.False(assembler.TryTake(ref nothing, out _));
        Assert.Equal(0, pool.Held);
        Assert.InRange(pool.Rented, frame.Length, 4 * frame.Length);
    }

    [Theory]
    [MemberData(nameof(Keyed.Protocols), MemberType = typeof(Keyed))]
    public void Sealing_gathering_and_opening_allocate_nothing_per_frame(string name)
    {
        var protocol = new RecordProtocolRegistry().Get(name);
        using var client = protocol.CreateSession(Side.Client, Keyed.Key(protocol.KeyLength), new PeerContext());
        using var server = protocol.CreateSession(Side.Server, Keyed.Key(protocol.KeyLength), new PeerContext());
        using var assembler = new FrameAssembler(server.Opener.Measure, ArrayPool<byte>.Shared);
        byte[] payload = new byte[500], wire = new byte[600];
        Assert.Equal(0, Allocations.Of(() =>
        {
            var length = client.Sealer.Seal(payload, null, wire);
            ReadOnlySpan<byte> head = wire.AsSpan(0, 100), tail = wire.AsSpan(100..length);
            Assert.False(assembler.TryTake(ref head, out _));
            Assert.True(
                assembler.TryTake(ref tail, out var frame) && server.Opener.Open(frame, payload, out _) == payload.Length);
        }));
    }

    private sealed class CountingPool : ArrayPool<byte>
    {
        public int Held { get; private set; }

        public int Rented { get; private set; }

        public override byte[] Rent(int minimumLength)
        {
            (Held, Rented) = (Held + minimumLength, Rented + minimumLength);
            return new byte[minimumLength];
        }

        public override void Return(byte[] array, bool clearArray = false) => Held -= array.Length;
    }
}
