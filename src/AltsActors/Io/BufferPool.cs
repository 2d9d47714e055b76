using System.Buffers;
using System.Numerics;
using Microsoft.Extensions.ObjectPool;

namespace AltsActors;

/// <summary>
/// Buffers in power-of-two sizes, for sealed batches and for frames being gathered. An idle connection holds none.
/// </summary>
internal sealed class BufferPool : ArrayPool<byte>
{
    private const int SmallestBits = 10;
    private const int LargestBits = 21;
    private const int RetainedBytesPerSize = 4 << 20;
    private const int MostRetainedPerSize = 256;

    private readonly ObjectPool<byte[]>[] _bySize =
        [.. Enumerable.Range(SmallestBits, LargestBits - SmallestBits + 1).Select(NewPool)];
    private int _outstanding;

    /// <summary>How many buffers are rented now.</summary>
    public int Outstanding => Volatile.Read(ref _outstanding);

    public override byte[] Rent(int minimumLength)
    {
        Interlocked.Increment(ref _outstanding);
        return PoolFor(minimumLength)?.Get() ?? GC.AllocateUninitializedArray<byte>(minimumLength);
    }

    public override void Return(byte[] array, bool clearArray = false)
    {
        if (clearArray)
            Array.Clear(array);
        Interlocked.Decrement(ref _outstanding);
        PoolFor(array.Length)?.Return(array);
    }

    /// <summary>Leaves a buffer to the collector, because a dying socket may still be reading it.</summary>
    public void Abandon() => Interlocked.Decrement(ref _outstanding);

    private static DefaultObjectPool<byte[]> NewPool(int bits) =>
        new(new FixedSize(1 << bits), Math.Min(MostRetainedPerSize, RetainedBytesPerSize >> bits));

    private ObjectPool<byte[]>? PoolFor(int length)
    {
        var bits = BitOperations.Log2((uint)Math.Max(length, 1 << SmallestBits) - 1) + 1;
        return bits <= LargestBits ? _bySize[bits - SmallestBits] : null;
    }

    private sealed class FixedSize(int length) : PooledObjectPolicy<byte[]>
    {
        public override byte[] Create() => GC.AllocateUninitializedArray<byte>(length);

        public override bool Return(byte[] obj) => true;
    }
}
