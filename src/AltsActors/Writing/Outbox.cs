using System.Diagnostics;
using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>
/// The write path of one connection, run by its actor. It sends at once when idle and gathers while a batch is in flight;
/// it never waits on a timer. Every write that came as a message ends in its acknowledgement or a failure.
/// </summary>
internal sealed class Outbox
{
    private const int MaxBatchesInFlight = 2;

    private readonly RecordSealer _sealer;
    private readonly BufferPool _buffers;
    private readonly TcpLink _socket;
    private readonly IActorRef _connection;
    private readonly BatchSealer _batches;
    private readonly Queue<Batch> _inFlight = new(MaxBatchesInFlight);
    private readonly Queue<WriteReceipt> _receipts = new();
    private SendPace? _pace;
    private long _costInFlight;
    private long _lastProgress;
    private bool _suspended;
    private HashSet<IActorRef>? _resumers;

    public Outbox(WriteQueue queue, RecordSealer sealer, BufferPool buffers, TcpLink socket, IActorRef connection, bool paced)
    {
        _pace = paced ? new SendPace(socket.LimitUnsent) : null;
        (Queue, _sealer, _buffers, _socket, _connection) = (queue, sealer, buffers, socket, connection);
        _batches = new BatchSealer(queue, sealer, buffers, _receipts);
    }

    public WriteQueue Queue { get; }

    /// <summary>After a flush: true if everything accepted has reached the kernel.</summary>
    public bool IsIdle => _inFlight.Count == 0;

    /// <inheritdoc cref="BatchSealer.IsInsideWrite" />
    public bool IsInsideWrite => _batches.IsInsideWrite;

    /// <summary>How long the oldest batch in flight has waited.</summary>
    public TimeSpan Stalled => Stopwatch.GetElapsedTime(_lastProgress);

    public static CloseReason Closing => new(CloseCode.NotConnected, "The connection is closing.");

    /// <summary>Queues a write or refuses it. The caller flushes.</summary>
    public void Accept(Alts.Write write, IActorRef sender)
    {
        var refusal = Queue.IsClosed ? Closing : _sealer.CheckWrite(write.Data.Span, write.Signal);
        if (refusal is null)
        {
            if (IsIdle)
                Queue.MarkAwake();

            var queued = new QueuedWrite(write.Data) { Signal = write.Signal, Receipt = new WriteReceipt(write, sender) };
            if (!_suspended && Queue.TryAdd(queued, bounded: true))
                return;

            _suspended = true;
            refusal = new CloseReason(CloseCode.WriteQueueFull, "The write queue overflowed, so all later writes fail too.")
            {
                Remedy = "Send ResumeWriting and repeat them. Wait for acknowledgements, or raise write-queue-size.",
            };
        }

        sender.Tell(new Alts.CommandFailed(write, refusal), _connection);
    }

    public void Resume(IActorRef sender)
    {
        (_resumers ??= []).Add(sender);
        if (Queue.IsClosed)
            Close();
        else if (!_suspended || IsIdle)
            AnswerResumers();
    }

    public void Flush()
    {
        while (_inFlight.Count < MaxBatchesInFlight)
        {
            // A second batch goes out only when it would be large anyway, so that sealing overlaps sending.
            var waiting = Queue.Size - _costInFlight;
            var allowed = _pace?.Allow(Stopwatch.GetTimestamp()) ?? BatchSealer.BatchSize;
            if (!IsIdle && Math.Min(waiting, allowed) < BatchSealer.BatchSize / 2)
                return;

            if (_batches.TrySeal(waiting, allowed, out var batch))
            {
                Send(batch);
            }
            else if (!IsIdle || Queue.TrySleep())
            {
                if (IsIdle && _resumers is not null)
                    AnswerResumers();
                return;
            }
        }
    }

    public void OnSent()
    {
        do
            Complete(_inFlight.Dequeue());
        while (_inFlight.TryPeek(out var next) && next.Length == 0);
    }

    /// <summary>Accepts no more writes. Those accepted are still sent.</summary>
    public void Close()
    {
        Queue.Close();
        foreach (var resumer in _resumers ?? [])
            resumer.Tell(new Alts.CommandFailed(Alts.ResumeWriting.Instance, Closing), _connection);
        _resumers = null;
    }

    /// <summary>Nothing needs to pass any more, and what the kernel takes may outlive this process.</summary>
    public void StopPacing()
    {
        if (_pace is not null)
            _socket.LimitUnsent(0);
        _pace = null;
    }

    /// <summary>
    /// Drops every write that is not sealed, and sends this one in their place. They fail when the connection ends.
    /// </summary>
    public void ReplaceQueue(QueuedWrite last)
    {
        Close();
        DropUnsealed();
        Queue.AddLast(last);
    }

    public void FailAll(CloseReason reason)
    {
        Close();
        while (_inFlight.TryDequeue(out _))
            _buffers.Abandon();

        DropUnsealed();
        while (_receipts.TryDequeue(out var receipt))
            receipt.Sender.Tell(new Alts.CommandFailed(receipt.Command, reason), _connection);
    }

    private void DropUnsealed()
    {
        while (_batches.TryDrop(out var write))
        {
            if (write.Receipt is not null)
                _receipts.Enqueue(write.Receipt);
        }
    }

    private void Send(Batch batch)
    {
        if (IsIdle)
            _lastProgress = Stopwatch.GetTimestamp();
        _inFlight.Enqueue(batch);
        _costInFlight += batch.Cost;

        // Akka.IO would acknowledge an empty write ahead of the one before it.
        if (batch.Length > 0)
            _socket.Send(batch.Buffer, batch.Length, _connection);
        else if (_inFlight.Count == 1)
            OnSent();
    }

    private void Complete(Batch batch)
    {
        _pace?.OnSent(batch.Length);
        _buffers.Return(batch.Buffer);
        _costInFlight -= batch.Cost;
        _lastProgress = Stopwatch.GetTimestamp();
        Queue.Release(batch.Cost);
        for (var i = 0; i < batch.Receipts; i++)
        {
            var receipt = _receipts.Dequeue();
            if (receipt.Command.Ack is { } ack)
                receipt.Sender.Tell(ack, _connection);
        }
    }

    private void AnswerResumers()
    {
        _suspended = false;
        foreach (var resumer in _resumers!)
            resumer.Tell(Alts.WritingResumed.Instance, _connection);
        _resumers = null;
    }
}
