using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>
/// Akka.IO's handler for one connection, so that reads skip the parent's mailbox. It gathers fragments, opens frames with
/// the opener that the parent lends it by message, and delivers nothing after the first bad one.
/// </summary>
/// <param name="socket">Where the bytes come from.</param>
/// <param name="buffers">For frames that arrive in pieces.</param>
/// <param name="readWindow">How far a subscriber may fall behind.</param>
/// <param name="face">The actor that subscribers see as the sender.</param>
internal sealed class FrameParserActor(TcpLink socket, BufferPool buffers, int readWindow, IActorRef face) : UntypedActor
{
    private readonly Delivery _delivery = new(face, readWindow);
    private RecordOpener? _opener;
    private FrameAssembler? _frames;
    private bool _readPending;
    private bool _discarding;
    private InputEnded? _ended;

    protected override void PreStart() => Context.Watch(socket.Actor);

    protected override void PostStop() => _frames?.Dispose();

    protected override void PostRestart(Exception reason) =>
        throw new InvalidOperationException("A parser is never restarted.", reason);

    protected override void OnReceive(object message)
    {
        var reported = _ended;
        try
        {
            if (TcpLink.TryGetBytes(message, out var bytes))
                OnBytes(bytes);
            else
                OnControl(message);
            ReadIfRoom();
        }
        catch (AltsException error) when (error.Reason.IsToldToPeer && _ended is null)
        {
            // Reading goes on, since a close on unread input would reset the socket before the peer has learnt why.
            Context.Parent.Tell(new CutOff(error.Reason));
            OnControl(DiscardInput.Instance);
            ReadIfRoom();
        }
        catch (Exception error)
        {
            End(CloseReason.From(error), socketClosed: false, error is AltsException ? null : error);
        }

        if (_ended is not null && (_ended = _ended with { Kept = _delivery.Kept, Heard = _delivery.EverHeard }) != reported)
            Context.Parent.Tell(_ended);
    }

    private void OnBytes(Span<byte> bytes)
    {
        _readPending = false;
        if (_opener is null)
        {
            // The parent asks for each of these reads itself, so none can overtake the start of the session.
            Context.Parent.Tell(new HandshakeBytes(_discarding ? [] : bytes.ToArray()));
            return;
        }

        // The next read runs while this one is opened.
        ReadIfRoom();
        Open(bytes);
    }

    private void OnControl(object message)
    {
        switch (message)
        {
            case ReadAck or SinkHasRoom:
                break;
            case BeginRecords begin:
                _opener = begin.Opener;
                _frames = new FrameAssembler(_opener.Measure, buffers);
                Open(begin.Leftover);
                break;
            case AddSubscription add:
                _delivery.Add(add.Subscription);
                break;
            case AttachSink attach:
                _delivery.Attach(attach.Sink);
                break;
            case Alts.Unsubscribe unsubscribe:
                _delivery.Remove(unsubscribe.Subscriber);
                break;
            case DiscardInput:
                _discarding = true;
                _delivery.DropKept();
                break;
            default:
                if (socket.AsEnd(message) is { } end)
                    OnLinkEnd(end);
                else
                    Unhandled(message);
                break;
        }
    }

    private void Open(Span<byte> bytes)
    {
        if (_discarding || _ended is not null)
            return;

        _opener!.Unmask(bytes);
        ReadOnlySpan<byte> rest = bytes;
        var records = 0;
        for (; _frames!.TryTake(ref rest, out var frame); records++)
        {
            if (_delivery.Sink is { Borrows: true } sink)
                Lend(_opener, frame, sink);
            else if (ReceivedRecord.Open(_opener, frame) is { IsEmpty: false } record)
                _delivery.Deliver(record);
        }

        Telemetry.Received(bytes.Length, records);
    }

    private void Lend(RecordOpener opener, ReadOnlySpan<byte> frame, IRecordSink sink)
    {
        var payload = buffers.Rent(opener.GetMaxPayloadLength(frame.Length));
        try
        {
            sink.Receive(payload.AsMemory(0, opener.Open(frame, payload, out _)));
        }
        finally
        {
            buffers.Return(payload);
        }
    }

    private void ReadIfRoom()
    {
        if (_opener is null || _readPending || _ended is not null || !(_discarding || _delivery.HasRoom))
            return;

        _readPending = true;
        socket.Read();
    }

    private void OnLinkEnd(LinkEnd end)
    {
        // Akka.IO's actor stops after every close, so only the first word of a closed socket counts.
        if (_ended is not { SocketClosed: true })
            End(end.Failure ?? (_discarding ? null : _frames?.CheckEnd() ?? _delivery.Sink?.CheckEnd()), end.SocketClosed, null);
    }

    private void End(CloseReason? failure, bool socketClosed, Exception? fault)
    {
        socketClosed |= _ended is { SocketClosed: true };
        _ended = new InputEnded(_ended?.Failure ?? failure, socketClosed, Kept: 0, Heard: false, _ended?.Fault ?? fault);
        _frames?.Dispose();
        _opener?.Dispose();
    }
}
