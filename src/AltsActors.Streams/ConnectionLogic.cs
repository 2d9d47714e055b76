using System.Runtime.InteropServices;
using Akka.Actor;
using Akka.IO;
using Akka.Streams;
using Akka.Streams.Stage;
using AltsActors.Protocols;

namespace AltsActors.Streams;

/// <summary>
/// Owns one connection. It acknowledges a record when downstream takes it, and pulls only while few written bytes are
/// unacknowledged. Every event changes the state and then calls <see cref="Advance"/>.
/// </summary>
internal sealed class ConnectionLogic : InAndOutGraphStageLogic
{
    /// <summary>Enough to keep the engine's batches full.</summary>
    private const int LargestWriteWindow = 1 << 20;

    private static readonly Alts.HalfClose EndOutput = new() { Timeout = Timeout.InfiniteTimeSpan };

    private readonly ConnectionStage _stage;
    private readonly TaskCompletionSource<Alts.Connected> _connected = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Queue<Alts.Received> _received = new();
    private IConnectionLink? _link;
    private Alts.Write? _waiting;
    private long _queueSize;
    private long _writeWindow;
    private long _unacknowledged;
    private bool _inputEnded;
    private Progress _progress;

    public ConnectionLogic(ConnectionStage stage)
        : base(stage.Shape)
    {
        _stage = stage;
        SetHandler(In, this);
        SetHandler(Out, this);
    }

    private enum Progress
    {
        Open,
        HalfClosed,
        Closing,
        Ended,
    }

    public Task<Alts.Connected> Connected => _connected.Task;

    private Inlet<ByteString> In => _stage.Shape.Inlet;

    private Outlet<ByteString> Out => _stage.Shape.Outlet;

    public override void PreStart()
    {
        SetKeepGoing(true);
        var system = ((ActorMaterializer)Materializer).System;
        var self = GetStageActor(received => OnMessage(received.Item2)).Ref;
        var settings = (_stage.Outgoing?.Settings ?? _stage.Incoming?.Settings).OrDefault(system);
        (_queueSize, _writeWindow) = (settings.WriteQueueSize, Math.Min(settings.WriteQueueSize, LargestWriteWindow));
        settings = settings.ForEngine();
        if (_stage.Outgoing is { } dial)
            system.AltsManager().Tell(new Alts.Connect(dial.RemoteAddress, dial.Protocol) { Settings = settings }, self);
        else if (_stage.Incoming!.TryClaim())
            OnMessage(_stage.Incoming.Connected);
        else
            FailStage(new InvalidOperationException("The flow of an incoming connection can be run only once."));
    }

    /// <summary>A stream that failed or was torn down resets, so that the peer does not take it for a clean end.</summary>
    public override void PostStop()
    {
        if (_progress != Progress.Ended)
            _link?.End(new CloseReason(CloseCode.Aborted, "The connection's stream failed or was shut down."));
        if (_stage.Outgoing is not null)
            _connected.TrySetException(new AltsException(CloseCode.Aborted, "The stream stopped before it was connected."));
    }

    public override void OnPush()
    {
        var bytes = Grab(In).ToArray();
        _waiting = new Alts.Write(bytes, new Sent(Alts.Write.CostOf(bytes.Length)));
        Advance();
    }

    public override void OnPull() => Advance();

    public override void OnUpstreamFinish() => Advance();

    public override void OnDownstreamFinish(Exception cause)
    {
        if (cause is SubscriptionWithCancelException.NonFailureCancellation)
            Advance();
        else
            FailStage(cause);
    }

    private static ByteString Wrap(ReadOnlyMemory<byte> data) =>
        MemoryMarshal.TryGetArray(data, out var array) ? ByteString.FromBytes(array) : ByteString.FromBytes(data.ToArray());

    private void OnMessage(object message)
    {
        switch (message)
        {
            case Alts.Connected connected:
                TakeOver(connected);
                break;
            case Alts.Received received:
                _received.Enqueue(received);
                break;
            case Sent sent:
                _unacknowledged -= sent.Cost;
                break;
            case Alts.PeerClosed:
                _inputEnded = true;
                break;
            case Alts.CommandFailed { Command: Alts.Connect } failed:
                _connected.SetException(new AltsException(failed.Reason));
                FailStage(new AltsException(failed.Reason));
                return;

            // A write that meets a closing connection says less than the end that follows it.
            case Alts.CommandFailed { Reason.Code: not CloseCode.NotConnected } failed:
                _link!.End(failed.Reason);
                break;
            case Ended { How.Reason: { IsError: true } reason }:
                FailStage(new AltsException(reason));
                return;
            case Ended ended when !IsClosed(In) || _unacknowledged > 0 || (ended.How.DroppedInput && !IsClosed(Out)):
                FailStage(new AltsException(CloseCode.Stopped, "The listener was unbound before the stream finished."));
                return;
            case Ended:
                (_progress, _inputEnded) = (Progress.Ended, true);
                break;
        }

        Advance();
    }

    private void TakeOver(Alts.Connected connected)
    {
        _link = connected.Link!;

        // A refused packet must not be overtaken by the next.
        if (_link.CarriesPackets)
            _writeWindow = 1;
        Tell(new Alts.Register(StageActor.Ref) { Acknowledges = true, KeepOpenOnPeerClosed = true });

        // Unlike Closed, this comes even if the connection stopped before Register reached it.
        _link.Ended.PipeTo(StageActor.Ref, success: how => new Ended(how));
        _connected.SetResult(connected);
    }

    private void Advance()
    {
        if (_link is null)
            return;

        while ((IsClosed(Out) || IsAvailable(Out)) && _received.TryDequeue(out var record))
        {
            Tell(record.Ack);
            if (!IsClosed(Out))
                Push(Out, Wrap(record.Data));
        }

        if (_inputEnded && _received.Count == 0 && !IsClosed(Out))
            Complete(Out);

        // An element waits here until the engine's queue has room for it, as an empty queue always has.
        if (_waiting is { } write)
        {
            if (_unacknowledged > 0 && _unacknowledged + write.Cost > _queueSize)
                return;
            (_waiting, _unacknowledged) = (null, _unacknowledged + write.Cost);
            Tell(write);
        }

        if (!IsClosed(In))
        {
            if (_unacknowledged < _writeWindow && !HasBeenPulled(In) && !IsAvailable(In))
                Pull(In);
        }
        else
        {
            AdvanceClose();
        }
    }

    private void AdvanceClose()
    {
        // The peer may answer for as long as it likes; write-timeout still guards the flush.
        if (_progress == Progress.Open)
        {
            _progress = Progress.HalfClosed;
            Tell(EndOutput);
        }

        if (_progress == Progress.HalfClosed && IsClosed(Out) && _unacknowledged == 0)
        {
            _progress = Progress.Closing;
            Tell(Alts.Close.Instance);
        }

        if (_progress == Progress.Ended && IsClosed(Out))
            CompleteStage();
    }

    private void Tell(Alts.Command command) => _link!.Connection.Tell(command, StageActor.Ref);

    private sealed record Sent(long Cost) : EngineMessage;

    private sealed record Ended(ConnectionEnd How) : EngineMessage;
}
