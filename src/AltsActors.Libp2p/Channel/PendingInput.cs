using System.Buffers;

namespace AltsActors.Libp2p;

/// <summary>Handshake bytes that are received but not yet used, in a pooled array that grows only as they arrive.</summary>
internal sealed class PendingInput(ArrayPool<byte> pool) : IDisposable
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

    public void Dispose()
    {
        if (_bytes.Length > 0)
            pool.Return(_bytes);
        (_bytes, _start, _end) = ([], 0, 0);
    }
}
