using System.Buffers.Binary;
using System.Diagnostics;

namespace AltsActors.Benchmarks;

/// <summary>Keeps numbered messages in flight to one echo, and fails unless each comes back whole and in order.</summary>
internal sealed class Pings(int size, int inFlight, TimeSpan duration, List<double>? trips = null)
{
    private readonly TaskCompletionSource<long> _done = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly long _started = Stopwatch.GetTimestamp();
    private long _sent;
    private long _received;
    private long _lastSend;

    /// <summary>The number of round trips.</summary>
    public Task<long> Done => _done.Task;

    public IEnumerable<byte[]> First()
    {
        for (var i = 0; i < inFlight; i++)
        {
            var bytes = new byte[size];
            Number(bytes);
            yield return bytes;
        }
    }

    /// <summary>True if the bytes have a new number, and are to be sent again.</summary>
    public bool OnEcho(Span<byte> bytes)
    {
        trips?.Add(Stopwatch.GetElapsedTime(_lastSend).TotalMicroseconds);
        if (bytes.Length != size || BinaryPrimitives.ReadInt64LittleEndian(bytes) != _received++)
        {
            _done.TrySetException(new InvalidOperationException($"Message {_received} came back changed or out of order."));
        }
        else if (Stopwatch.GetElapsedTime(_started) < duration)
        {
            Number(bytes);
            return true;
        }
        else if (_received == _sent)
        {
            _done.TrySetResult(_received);
        }

        return false;
    }

    private void Number(Span<byte> bytes)
    {
        BinaryPrimitives.WriteInt64LittleEndian(bytes, _sent++);
        if (trips is not null)
            _lastSend = Stopwatch.GetTimestamp();
    }
}
