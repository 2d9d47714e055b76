using System.Buffers;

namespace AltsActors.Libp2p;

/// <summary>The frames that wait to be sent, in order. Those who add to it keep its bound: see <see cref="YamuxLink"/>.</summary>
internal sealed class YamuxOutput(ArrayPool<byte> pool) : IDisposable
{
    private readonly ByteQueue _frames = new(pool);

    public int Length => _frames.Span.Length;

    public Pulse Grew { get; } = new();

    public Pulse Shrank { get; } = new();

    public void Add(YamuxHeader header, ReadOnlySpan<byte> body = default)
    {
        header.AppendTo(_frames);
        _frames.Append(body);
        Grew.Fire();
    }

    public int MoveTo(Span<byte> destination)
    {
        Shrank.Fire();
        return _frames.MoveTo(destination);
    }

    public void Dispose() => _frames.Dispose();
}
