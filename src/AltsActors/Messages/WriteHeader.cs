using System.Runtime.InteropServices;

namespace AltsActors;

/// <summary>Up to 8 bytes that go before a write's data. They are held by value, so framing costs no array and no copy.</summary>
internal readonly record struct WriteHeader
{
    private readonly ulong _bytes;

    public WriteHeader(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(MemoryMarshal.AsBytes(new Span<ulong>(ref _bytes)));
        Length = bytes.Length;
    }

    public int Length { get; }

    /// <summary>Fills <paramref name="target"/> with the bytes from <paramref name="start"/> on.</summary>
    public void CopyTo(int start, Span<byte> target) =>
        MemoryMarshal.AsBytes(new ReadOnlySpan<ulong>(in _bytes)).Slice(start, target.Length).CopyTo(target);
}
