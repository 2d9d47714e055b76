using System.Buffers;

namespace AltsActors.Protocols.Tests;

public sealed class StreamMemoryTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_stream_holds_no_buffer_once_a_large_record_is_read(bool asRecord)
    {
        const int Size = 1_000_000;
        var (records, key) = (RecordProtocol.Aes128Gcm, new byte[16]);
        using var sending = records.CreateSession(Side.Client, key, new PeerContext(), default, 1 << 20);
        using var receiving = records.CreateSession(Side.Server, key, new PeerContext(), default, 1 << 20);
        var frame = new byte[Size + sending.Sealer.MaxOverhead];
        var pool = new CountingPool();
        using var wire = new MemoryStream(frame, 0, sending.Sealer.Seal(new byte[Size], null, frame));
        using var receiver = new StreamReceiver(wire, receiving.Opener, default, pool);

        var read = asRecord
            ? (await receiver.ReadRecordAsync(default))!.Value.Data.Length
            : await receiver.ReadAsync(new byte[Size], synchronous: false, default);

        Assert.Equal((Size, 0), (read, pool.Held));
    }

    private sealed class CountingPool : ArrayPool<byte>
    {
        public long Held { get; private set; }

        public override byte[] Rent(int minimumLength)
        {
            Held += minimumLength;
            return new byte[minimumLength];
        }

        public override void Return(byte[] array, bool clearArray = false) => Held -= array.Length;
    }
}
