namespace AltsActors.Protocols.Tests;

/// <summary>Gives its bytes in reads no longer than the given sizes, which repeat.</summary>
internal sealed class FragmentedStream(byte[] bytes, params int[] sizes) : MemoryStream(bytes, writable: false)
{
    private int _reads;

    // MemoryStream sends every other read of a derived class through this one.
    public override int Read(byte[] buffer, int offset, int count) =>
        base.Read(buffer, offset, Math.Min(count, sizes[_reads++ % sizes.Length]));
}
