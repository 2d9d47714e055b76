using CsCheck;

namespace AltsActors.Remote.Tests;

public sealed class PduReaderTests
{
    private const int Limit = 32000;

    private static readonly Gen<byte[][]> Pdus = Gen.OneOf(Gen.Byte.Array[1, 8], Gen.Byte.Array[1, 3000]).Array[1, 12];
    private static readonly Gen<int[]> RecordSizes = Gen.OneOf(Gen.Int[1, 6], Gen.Int[1, 5000]).Array[1, 6];

    [Fact]
    public void Any_cutting_into_records_gives_the_same_PDUs() => Seeded.ForAll(Gen.Select(Pdus, RecordSizes), 300, sample =>
    {
        var (read, end) = Read(AkkaPdus.Framed(sample.Item1), sample.Item2);

        Assert.Equal(sample.Item1, read);
        Assert.Null(end);
    });

    [Fact]
    public void A_cut_stream_gives_its_whole_PDUs_and_is_truncated_unless_it_ends_between_two() =>
        Seeded.ForAll(Gen.Select(Pdus, RecordSizes, Gen.Int[0, 100_000]), 300, sample =>
        {
            var stream = AkkaPdus.Framed(sample.Item1);
            var kept = stream[..(sample.Item3 % stream.Length)];
            var whole = sample.Item1.TakeWhile((_, i) => AkkaPdus.Framed(sample.Item1[..(i + 1)]).Length <= kept.Length)
                .ToArray();

            var (read, end) = Read(kept, sample.Item2);

            Assert.Equal(whole, read);
            Assert.Equal(AkkaPdus.Framed(whole).Length == kept.Length ? null : CloseCode.Truncated, end?.Code);
        });

    [Fact]
    public void The_largest_message_that_Akka_sends_is_accepted()
    {
        var pdu = AkkaPdus.Payload(new byte[Limit]);

        Assert.Equal([pdu], Read(AkkaPdus.Framed(pdu), [1000]).Pdus);
    }

    [Theory]
    [InlineData(0u, CloseCode.BadFrame)]
    [InlineData(Limit + 7u, CloseCode.MessageTooLarge)]
    [InlineData(1u << 31, CloseCode.MessageTooLarge)]
    [InlineData(uint.MaxValue, CloseCode.MessageTooLarge)]
    public void An_impossible_length_is_refused_on_sight(uint length, CloseCode code)
    {
        Assert.Equal(code, Assert.Throws<AltsException>(() => Read(AkkaPdus.Prefix(length), [1])).Reason.Code);
        Assert.Equal(code, Assert.Throws<AltsException>(() => Read(AkkaPdus.Prefix(length), [4])).Reason.Code);
    }

    [Fact]
    public void Memory_follows_the_bytes_received_and_not_the_length_claimed()
    {
        byte[] start = [.. AkkaPdus.Prefix(1 << 30), .. new byte[1000]];

        Assert.InRange(Allocations.Of(() => new PduReader(1 << 30, _ => { }).Receive(start)) / 100, 1000, 5000);
    }

    [Fact]
    public void PDUs_inside_one_record_are_not_copied()
    {
        var record = AkkaPdus.Framed(new byte[100], new byte[5000]);
        var reader = new PduReader(Limit, _ => { });

        Assert.Equal(0, Allocations.Of(() => reader.Receive(record)));
    }

    // The PDUs are copied only at the end, so a reader that reused its memory would be caught.
    private static (byte[][] Pdus, CloseReason? End) Read(byte[] stream, int[] recordSizes)
    {
        List<ReadOnlyMemory<byte>> pdus = [];
        var reader = new PduReader(Limit, pdus.Add);
        for (var (at, i) = (0, 0); at < stream.Length; at += recordSizes[i++ % recordSizes.Length])
            reader.Receive(stream.AsMemory(at, Math.Min(recordSizes[i % recordSizes.Length], stream.Length - at)));
        return ([.. pdus.Select(pdu => pdu.ToArray())], reader.CheckEnd());
    }
}
