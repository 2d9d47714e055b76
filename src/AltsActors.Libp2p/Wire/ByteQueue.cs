using System.Buffers;

namespace AltsActors.Libp2p;

/// <summary>Bytes that wait to be used, in a pooled array that grows only as they arrive.</summary>
internal sealed class ByteQueue(ArrayPool<byte> pool) : IDisposable
{
    private byte[] _bytes = [];
    private int _start;
    private int _end;

    public ReadOnlySpan<byte> Span => _bytes.AsSpan(_start.._end);

    public void Append(ReadOnlySpan<byte> more)
    {
        if (more.Length > _bytes.Length - _end)
        {
            var kept = Span.Length;
            var larger = pool.Rent((2 * kept) + more.Length);
            Span.CopyTo(larger);
            Dispose();
            (_bytes, _end) = (larger, kept);
        }

        more.CopyTo(_bytes.AsSpan(_end));
        _end += more.Length;
    }

    /// <summary>Uses up the next bytes. They stay valid until the next append.</summary>
    public ReadOnlySpan<byte> Take(int count)
    {
        var taken = Span[..count];
        _start += count;
        return taken;
    }

    /// <summary>Moves out as many bytes as fit. An empty queue holds no array.</summary>
    public int MoveTo(Span<byte> destination)
    {
        var taken = Take(Math.Min(Span.Length, destination.Length));
        taken.CopyTo(destination);
        if (Span.IsEmpty)
            Dispose();
        return taken.Length;
    }

    public void Dispose()
    {
        // The pool is shared with the whole process.
        _bytes.AsSpan(0, _end).Clear();
        if (_bytes.Length > 0)
            pool.Return(_bytes);
        (_bytes, _start, _end) = ([], 0, 0);
    }
}
