using System.Runtime.CompilerServices;

namespace AltsActors;

/// <summary>A few bytes that go before a write's data. They are held by value, so framing costs no array and no copy.</summary>
internal readonly struct WriteHeader
{
    public const int MaxLength = 15;

    private readonly Room _bytes;
    private readonly byte _length;

    public WriteHeader(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(_bytes);
        _length = (byte)bytes.Length;
    }

    public int Length => _length;

    /// <summary>Fills <paramref name="target"/> with the bytes from <paramref name="start"/> on.</summary>
    public void CopyTo(int start, Span<byte> target) => ((ReadOnlySpan<byte>)_bytes).Slice(start, target.Length).CopyTo(target);

    [InlineArray(MaxLength)]
    private struct Room
    {
        private byte _first;
    }
}
