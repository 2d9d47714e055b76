using System.Buffers;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>One stream of a <see cref="YamuxSession"/>: its windows, its unread bytes, and how each direction ended.</summary>
internal sealed class YamuxStream(uint id, YamuxOutput output, ArrayPool<byte> pool) : IDisposable
{
    // Short, so that streams take turns often.
    private const int MaxBodyLength = 32 * 1024;

    private readonly ByteQueue _unread = new(pool);
    private long _sendWindow = YamuxHeader.Window;
    private int _receiveWindow = YamuxHeader.Window;
    private bool _peerFinished;
    private CloseReason? _failure;

    public uint Id => id;

    public bool HasFinished { get; private set; }

    /// <summary>True if a write would take bytes, or fail.</summary>
    public bool MayWrite => _sendWindow > 0 || _failure is not null;

    public Pulse Readable { get; } = new();

    public Pulse Writable { get; } = new();

    /// <summary>0 at the end, and null if nothing has arrived. Bytes that arrived before a failure come first.</summary>
    public int? Read(Span<byte> destination)
    {
        if (_unread.Span.IsEmpty)
            return _peerFinished ? 0 : _failure is null ? null : throw new AltsException(_failure);

        var count = _unread.MoveTo(destination);
        Grant(atLeast: YamuxHeader.Window / 2);
        return count;
    }

    /// <summary>Sends as much as the window and one frame allow, and gives the count.</summary>
    public int Write(ReadOnlySpan<byte> data)
    {
        if (_failure is not null)
            throw new AltsException(_failure);

        var count = (int)Math.Min(Math.Min(data.Length, MaxBodyLength), _sendWindow);
        _sendWindow -= count;
        if (count > 0)
            output.Add(new(YamuxType.Data, YamuxFlags.None, id, (uint)count), data[..count]);
        return count;
    }

    /// <summary>Ends this end's writes. The flag gets a frame of its own, since js-libp2p acts on it before the data.</summary>
    public void Finish()
    {
        if (HasFinished)
            return;
        if (_failure is not null)
            throw new AltsException(_failure);

        HasFinished = true;
        Send(YamuxFlags.Fin);
    }

    public void Reset(CloseReason reason)
    {
        Send(YamuxFlags.Rst);
        Fail(reason);
    }

    /// <summary>Ends the stream without a word to the peer. The first reason stays.</summary>
    public void Fail(CloseReason reason)
    {
        _failure ??= reason;
        Readable.Fire();
        Writable.Fire();
    }

    public void Send(YamuxFlags flags, int grant = 0)
    {
        if (_failure is null)
            output.Add(new(YamuxType.WindowUpdate, flags, id, (uint)grant));
    }

    public void OnHeader(YamuxHeader header)
    {
        if (header.BodyLength > 0 && _peerFinished)
            throw YamuxHeader.Broken($"The peer sent data on stream {id} after it had finished.");
        if (header.BodyLength > _receiveWindow)
            throw YamuxHeader.Broken($"The peer sent {header.Value} bytes on stream {id}, whose window is {_receiveWindow}.");
        if (header is not { Type: YamuxType.WindowUpdate, Value: > 0 })
            return;

        _sendWindow = Math.Min(_sendWindow + header.Value, uint.MaxValue);
        Writable.Fire();
    }

    public void OnData(ReadOnlySpan<byte> data)
    {
        _receiveWindow -= data.Length;
        if (_failure is not null)
            return;

        _unread.Append(data);
        Readable.Fire();
    }

    /// <summary>A frame's flags count once all its data is in.</summary>
    public void OnFrameEnd(YamuxHeader header)
    {
        if (header.Has(YamuxFlags.Rst))
        {
            Fail(new CloseReason(CloseCode.ConnectionLost, "The peer reset the stream.")
            {
                Remedy = "Read the peer's log: it gave the stream up, or has too many open.",
                ReportedByPeer = true,
            });
        }
        else if (header.Has(YamuxFlags.Fin) && _failure is null)
        {
            _peerFinished = true;
            Readable.Fire();
        }
    }

    /// <summary>
    /// Finishes, and drops what is unread. A reset could cost the peer this end's last bytes, so its window is opened instead:
    /// if it has more to send, it does so and is reset then.
    /// </summary>
    public void Dispose()
    {
        _unread.Dispose();
        Grant(atLeast: 1);
        if (_failure is null)
            Finish();
        _peerFinished = false;
        Fail(new CloseReason(CloseCode.Closed, "The stream was disposed."));
    }

    private void Grant(int atLeast)
    {
        var freed = YamuxHeader.Window - _receiveWindow - _unread.Span.Length;
        if (freed < atLeast || _peerFinished || _failure is not null)
            return;

        _receiveWindow += freed;
        Send(YamuxFlags.None, freed);
    }
}
