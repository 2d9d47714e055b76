namespace AltsActors.TestSupport;

/// <summary>
/// A wire without a peer: reads give fixed bytes in fragments of the given sizes, in a cycle, and writes are kept.
/// </summary>
public sealed class ScriptedStream(byte[] input, params int[] fragmentSizes) : MemoryStream(input)
{
    private int _reads;

    public List<byte[]> Writes { get; } = [];

    public byte[] Written => [.. Writes.SelectMany(write => write)];

    public override bool CanWrite => true;

    // In a derived class, MemoryStream sends every other read and write through these two.
    public override int Read(byte[] buffer, int offset, int count) => base.Read(
        buffer, offset, fragmentSizes.Length == 0 ? count : Math.Min(count, fragmentSizes[_reads++ % fragmentSizes.Length]));

    public override void Write(byte[] buffer, int offset, int count) => Writes.Add(buffer[offset..(offset + count)]);
}
