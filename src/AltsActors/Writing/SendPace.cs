using System.Diagnostics;
using System.Numerics;

namespace AltsActors;

/// <summary>
/// Keeps what is sealed, and what the kernel has not sent, to about 10 ms of the link's recent speed. Nothing can pass those
/// bytes, so on a slow link they must be few, and on a fast one enough to keep it busy.
/// </summary>
internal sealed class SendPace(Action<int> limitUnsent)
{
    public const int Smallest = 16 * 1024;

    private const double MemorySeconds = 0.1;
    private const int MemoriesPerAllowance = 8;

    private double _recentBytes;
    private long _updated;
    private int _allowance;

    public void OnSent(int bytes) => _recentBytes += bytes;

    /// <summary>How much the next batch may hold. It gives the kernel the same limit.</summary>
    public int Allow(long timestamp)
    {
        _recentBytes *= Math.Exp(-Stopwatch.GetElapsedTime(_updated, timestamp).TotalSeconds / MemorySeconds);
        _updated = timestamp;

        // In powers of two, so that a steady link seldom costs a system call.
        var wanted = (uint)Math.Clamp(_recentBytes / MemoriesPerAllowance, Smallest, BatchSealer.BatchSize);
        var allowance = 1 << BitOperations.Log2(wanted);
        if (allowance != _allowance)
            limitUnsent(_allowance = allowance);
        return allowance;
    }
}
