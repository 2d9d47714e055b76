using System.Buffers;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>yamux as bytes in and bytes out. It has no I/O, clock or lock: <see cref="YamuxLink"/> adds those.</summary>
internal sealed class YamuxSession(Side side, ArrayPool<byte> pool)
{
    public const string ProtocolId = "/yamux/1.0.0";

    /// <summary>The streams of the user's that each end may have opened.</summary>
    public const int MaxStreams = 256;

    /// <summary>The rest is for ping, identify and streams that have not yet named their protocol.</summary>
    public const int MaxInboundStreams = MaxStreams + 32;

    private const uint NormalEnd = 0;
    private const uint ProtocolError = 1;

    // A stream keeps its place until this end lets go of it, whatever the peer does, which bounds the unread bytes.
    private readonly Dictionary<uint, YamuxStream> _streams = [];
    private readonly Queue<YamuxStream> _arrivals = [];
    private readonly byte[] _header = new byte[YamuxHeader.Length];
    private int _headerLength;
    private YamuxHeader _frame;
    private int _bodyLeft;
    private int _inbound;
    private uint _lastPing;
    private uint _lastPingBeforeLeaving;
    private CloseReason? _leaving;

    public YamuxOutput Output { get; } = new(pool);

    /// <summary>Fires when a stream arrives, the peer is first heard, or the session ends.</summary>
    public Pulse Changed { get; } = new();

    /// <summary>A dialler's ids are odd. None is used twice.</summary>
    public long NextId { get; set; } = side == Side.Client ? 1 : 2;

    public bool HasHeard { get; private set; }

    /// <summary>True once the peer has said that it is closing in good order.</summary>
    public bool PeerHasLeft { get; private set; }

    public CloseReason? Ending { get; private set; }

    public YamuxStream Open()
    {
        if (Ending is not null || _leaving is not null || PeerHasLeft)
            throw new AltsException(Ending ?? new CloseReason(CloseCode.NotConnected, "The connection is closing."));
        if (NextId > uint.MaxValue)
            throw new AltsException(CloseCode.CounterExhausted, "The connection has used every stream id.");
        if (_streams.Count - _inbound == MaxStreams)
        {
            throw new AltsException(new CloseReason(CloseCode.TooManyConnections, $"This end has {MaxStreams} streams open.")
            {
                Remedy = "Dispose each stream when it is done, or open another connection.",
            });
        }

        var stream = Add((uint)NextId, YamuxFlags.Syn);
        NextId += 2;
        return stream;
    }

    /// <summary>The next stream that the peer opened, or null. The caller must release it.</summary>
    public YamuxStream? TakeArrival() => _arrivals.TryDequeue(out var stream) ? stream : null;

    /// <summary>Call it once for each stream.</summary>
    public void Release(YamuxStream stream)
    {
        stream.Dispose();
        _streams.Remove(stream.Id);
        if (IsPeers(stream.Id))
            _inbound--;
    }

    public void Ping() => Send(new(YamuxType.Ping, YamuxFlags.Syn, 0, ++_lastPing));

    /// <summary>
    /// Announces an orderly end, which comes when the answer to a ping shows that the peer has everything. Unfinished streams
    /// are reset, or the peer might take them for whole.
    /// </summary>
    public void Leave(CloseReason reason)
    {
        if (_leaving is not null)
            return;

        (_leaving, _lastPingBeforeLeaving) = (reason, _lastPing);
        foreach (var stream in _streams.Values.Where(stream => !stream.HasFinished))
            stream.Reset(reason);
        Send(new(YamuxType.GoAway, YamuxFlags.None, 0, NormalEnd));
        Ping();
    }

    /// <summary>Takes any fragment of the peer's bytes. A fault in them ends the session.</summary>
    public void Receive(ReadOnlySpan<byte> input)
    {
        try
        {
            while (!input.IsEmpty && Ending is null)
                input = input[(_bodyLeft > 0 ? TakeBody(input) : TakeHeader(input))..];
        }
        catch (AltsException error)
        {
            Send(new(YamuxType.GoAway, YamuxFlags.None, 0, ProtocolError));
            End(error.Reason);
        }
    }

    public void ReceiveEnd() => End(_headerLength + _bodyLeft > 0
        ? new CloseReason(CloseCode.Truncated, "The connection ended inside a yamux frame.")
        : new CloseReason(CloseCode.PeerClosed, "The peer closed the connection."));

    /// <summary>The first reason stays.</summary>
    public void End(CloseReason reason)
    {
        Ending ??= reason;
        foreach (var stream in _streams.Values)
            stream.Fail(Ending);
        Changed.Fire();
        Output.Grew.Fire();
        Output.Shrank.Fire();
    }

    private int TakeHeader(ReadOnlySpan<byte> input)
    {
        var count = Math.Min(input.Length, _header.Length - _headerLength);
        input[..count].CopyTo(_header.AsSpan(_headerLength));
        if ((_headerLength += count) < _header.Length)
            return count;

        (_frame, _headerLength) = (YamuxHeader.Read(_header), 0);
        if (!HasHeard)
            Changed.Fire();
        HasHeard = true;

        if (_frame.Type == YamuxType.Ping)
            OnPing();
        else if (_frame.Type == YamuxType.GoAway)
            OnGoAway();
        else
            OnStreamHeader();
        return count;
    }

    private int TakeBody(ReadOnlySpan<byte> input)
    {
        var count = Math.Min(input.Length, _bodyLeft);
        _streams.GetValueOrDefault(_frame.StreamId)?.OnData(input[..count]);
        if ((_bodyLeft -= count) == 0)
            OnStreamFrameEnd();
        return count;
    }

    private void OnPing()
    {
        if (_frame.Has(YamuxFlags.Syn))
            Send(_frame with { Flags = YamuxFlags.Ack });
        else if (_leaving is not null && _frame.Value > _lastPingBeforeLeaving && _frame.Value <= _lastPing)
            End(_leaving);
    }

    private void OnGoAway()
    {
        if (_frame.Value == NormalEnd)
        {
            PeerHasLeft = true;
            return;
        }

        End(new CloseReason(CloseCode.ConnectionLost, $"The peer ended the connection with the yamux error {_frame.Value}.")
        {
            Remedy = "Read the peer's log.",
            ReportedByPeer = true,
        });
    }

    private void OnStreamHeader()
    {
        var id = _frame.StreamId;
        if (_frame.Has(YamuxFlags.Syn))
        {
            if (!IsPeers(id) || _streams.ContainsKey(id))
                throw YamuxHeader.Broken($"The peer opened stream {id}, which is in use or not its own to open.");
            if (_inbound < MaxInboundStreams && _leaving is null)
            {
                _inbound++;
                _arrivals.Enqueue(Add(id, YamuxFlags.Ack));
                Changed.Fire();
            }
        }
        else if (!IsPeers(id) && id >= NextId)
        {
            throw YamuxHeader.Broken($"The peer sent a frame on stream {id}, which this end never opened.");
        }

        _streams.GetValueOrDefault(id)?.OnHeader(_frame);
        if ((_bodyLeft = _frame.BodyLength) == 0)
            OnStreamFrameEnd();
    }

    private void OnStreamFrameEnd()
    {
        // A stream that was refused, or data that nobody will read, gets a reset. Late windows and flags need no answer.
        if (_streams.TryGetValue(_frame.StreamId, out var stream))
            stream.OnFrameEnd(_frame);
        else if ((_frame.Has(YamuxFlags.Syn) || _frame.BodyLength > 0) && !_frame.Has(YamuxFlags.Rst))
            Send(new(YamuxType.WindowUpdate, YamuxFlags.Rst, _frame.StreamId, 0));
    }

    private YamuxStream Add(uint id, YamuxFlags greeting)
    {
        var stream = _streams[id] = new YamuxStream(id, Output, pool);
        stream.Send(greeting);
        return stream;
    }

    private void Send(YamuxHeader header)
    {
        if (Ending is null)
            Output.Add(header);
    }

    private bool IsPeers(uint id) => uint.IsOddInteger(id) == (side == Side.Server);
}
