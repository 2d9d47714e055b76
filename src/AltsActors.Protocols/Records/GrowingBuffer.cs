using System.Buffers;

namespace AltsActors.Protocols;

/// <summary>Pooled bytes that grow with what is appended, by doubling, so that gathering is linear.</summary>
internal sealed class GrowingBuffer(ArrayPool<byte> pool)
{
    private byte[] _bytes = [];

    public int Length { get; private set; }

    public ReadOnlySpan<byte> Span => _bytes.AsSpan(0, Length);

    public void Append(ReadOnlySpan<byte> more)
    {
        var needed = Length + more.Length;
        if (needed > _bytes.Length)
        {
            var larger = pool.Rent(Math.Max(needed, (int)Math.Min(2L * _bytes.Length, Array.MaxLength)));
            Span.CopyTo(larger);
            ReturnArray();
            _bytes = larger;
        }

        more.CopyTo(_bytes.AsSpan(Length));
        Length = needed;
    }

    /// <summary>Forgets the bytes but keeps the array, so spans handed out stay valid until the next append.</summary>
    public void Reset() => Length = 0;

    public void Release()
    {
        ReturnArray();
        (_bytes, Length) = ([], 0);
    }

    private void ReturnArray()
    {
        if (_bytes.Length > 0)
            pool.Return(_bytes);
    }
}
