using Akka.Actor;
using AltsActors.Protocols;
using AltsActors.TestSupport;
using CsCheck;

namespace AltsActors.Tests;

public sealed class BatchSealerTests
{
    private static readonly byte[] Key = new byte[RecordProtocol.Aes128GcmRekey.KeyLength];

    private static Gen<int> Sizes(int largest) =>
        Gen.Frequency((4, Gen.Int[0, 8]), (3, Gen.Int[0, largest / 100]), (2, Gen.Int[0, largest]));

    [Theory]
    [InlineData(25, 200)]
    [InlineData(27, 200)]
    [InlineData(29, 200)]
    [InlineData(1024, 20_000)]
    [InlineData(16 * 1024 + 24, 70_000)]
    [InlineData(80 * 1024, 300_000)]
    [InlineData(1 << 20, 1_500_000)]
    public void A_stream_opens_to_its_writes_and_their_headers(int frameSize, int largest) =>
        Seeded.ForAll(Gen.Select(Sizes(largest), Gen.Byte.Array[0, 8]).Array[1, 12].Select(Gen.Bool), 40, sample =>
        {
            var (shapes, underestimate) = sample;
            var writes = shapes.Select((shape, index) => Write(shape.Item1, index) with { Header = new(shape.Item2) })
                .ToList();
            using var sending = Session(Side.Client, frameSize);
            using var receiving = Session(Side.Server, frameSize);
            using var opened = new MemoryStream();
            using var expected = new MemoryStream();
            List<long> ends = [];
            foreach (var (write, (_, header)) in writes.Zip(shapes))
            {
                expected.Write(header);
                expected.Write(write.Data.Span);
                ends.Add(expected.Length);
            }

            var (answered, cuts) = (0, new List<long>());
            foreach (var (bytes, receipts) in SealAll(sending.Sealer, writes, underestimate))
            {
                foreach (var frame in Frames(bytes, receiving.Opener.Measure))
                {
                    Assert.InRange(frame.Length, 25, frameSize);
                    opened.Write(ReceivedRecord.Open(receiving.Opener, frame).Data.Span);
                    cuts.Add(opened.Length);
                }

                // A write is answered with the batch that holds its last byte, and not before.
                answered += receipts;
                Assert.Equal(ends.Count(end => end <= opened.Length), answered);
            }

            Assert.Equal(expected.ToArray(), opened.ToArray());
            foreach (var (write, end) in writes.Zip(ends).Where(pair => pair.First.Length <= sending.Sealer.MaxPayloadLength))
                Assert.DoesNotContain(cuts, cut => cut > end - write.Length && cut < end);
        });

    [Theory]
    [InlineData(100)]
    [InlineData(3_000_000)]
    public void Each_packet_is_one_frame_whatever_its_size(int largest) =>
        Seeded.ForAll(Sizes(largest).Array[1, 10].Select(Gen.Bool), 25, sample =>
        {
            var writes = sample.Item1.Select(Write).ToList();
            using var sealer = new PacketSealer(largest);
            var frames = SealAll(sealer, writes, sample.Item2)
                .SelectMany(batch => Frames(batch.Bytes, start => 4 + BitConverter.ToInt32(start)))
                .ToList();
            Assert.Equal(writes.Count, frames.Count);
            Assert.All(writes.Zip(frames), pair => Assert.True(pair.First.Data.Span.SequenceEqual(pair.Second.AsSpan(4))));
        });

    [Fact]
    public void Small_writes_share_a_record_and_a_signal_stands_alone()
    {
        using var sending = Session(Side.Client, 80 * 1024);
        using var receiving = Session(Side.Server, 80 * 1024);
        var small = Enumerable.Range(0, 100).Select(index => Write(10, index)).ToList();
        List<QueuedWrite> writes = [.. small, Write(7, 100) with { Signal = AltsSealer.Control }, Write(5, 101)];
        var (bytes, _) = Assert.Single(SealAll(sending.Sealer, writes, underestimate: false));
        Assert.Equal([1000, 0, 7, 5], Frames(bytes, receiving.Opener.Measure).Select(frame => frame.Length - 24));
    }

    private static Session Session(Side side, int frameSize) =>
        RecordProtocol.Aes128GcmRekey.CreateSession(side, Key, new PeerContext(), default, frameSize);

    private static QueuedWrite Write(int size, int index)
    {
        var bytes = new byte[size];
        new Random(index).NextBytes(bytes);
        return new QueuedWrite(bytes) { Receipt = new WriteReceipt(new Alts.Write(bytes, index), ActorRefs.Nobody) };
    }

    /// <summary>The estimate is too low when another thread adds writes while a batch is being built.</summary>
    private static List<(byte[] Bytes, int Receipts)> SealAll(RecordSealer sealer, List<QueuedWrite> writes, bool underestimate)
    {
        var (queue, pool, receipts) = (new WriteQueue(int.MaxValue, () => { }), new BufferPool(), new Queue<WriteReceipt>());
        writes.ForEach(write => Assert.True(queue.TryAdd(write, bounded: true)));
        var batcher = new BatchSealer(queue, sealer, pool, receipts);
        List<(byte[], int)> batches = [];
        while (batcher.TrySeal(underestimate ? 0 : queue.Size, BatchSealer.BatchSize, out var batch))
        {
            Assert.True(batch.Length > 0 || batch.Receipts > 0, "A batch made no progress.");
            batches.Add((batch.Buffer[..batch.Length], batch.Receipts));
            queue.Release(batch.Cost);
            pool.Return(batch.Buffer);
        }

        Assert.Equal(writes.Select(write => write.Receipt), receipts);
        Assert.Equal((0, 0), (queue.Size, pool.Outstanding));
        return batches;
    }

    private static IEnumerable<byte[]> Frames(byte[] batch, FrameMeasure measure)
    {
        for (var offset = 0; offset < batch.Length;)
        {
            var frame = batch[offset..(offset + measure(batch.AsSpan(offset)))];
            offset += frame.Length;
            yield return frame;
        }
    }

    private sealed class PacketSealer(int largest) : RecordSealer
    {
        public override int MaxPayloadLength => largest;

        public override int MaxOverhead => 100;

        public override bool KeepsBoundaries => true;

        public override int Seal(ReadOnlySpan<byte> payload, RecordSignal? signal, Span<byte> frame)
        {
            BitConverter.TryWriteBytes(frame, payload.Length);
            payload.CopyTo(frame[4..]);
            return 4 + payload.Length;
        }
    }
}
