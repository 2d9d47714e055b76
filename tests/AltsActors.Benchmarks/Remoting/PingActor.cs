using System.Buffers.Binary;
using System.Diagnostics;
using Akka.Actor;

namespace AltsActors.Benchmarks;

/// <summary>Keeps numbered messages in flight to one echo, and fails unless each comes back whole and in order.</summary>
internal sealed class PingActor(PingActor.Job job) : UntypedActor
{
    private readonly long _started = Stopwatch.GetTimestamp();
    private long _sent;
    private long _received;
    private long _lastSend;

    protected override void PreStart()
    {
        for (var i = 0; i < job.InFlight; i++)
            Send(new byte[job.Size]);
    }

    protected override void OnReceive(object message)
    {
        var bytes = (byte[])message;
        job.Trips?.Add(Stopwatch.GetElapsedTime(_lastSend).TotalMicroseconds);
        if (bytes.Length != job.Size || BinaryPrimitives.ReadInt64LittleEndian(bytes) != _received++)
            job.Done.TrySetException(new InvalidOperationException($"Message {_received} came back changed or out of order."));
        else if (Stopwatch.GetElapsedTime(_started) < job.Duration)
            Send(bytes);
        else if (_received == _sent && job.Done.TrySetResult(_received))
            Context.Stop(Self);
    }

    private void Send(byte[] bytes)
    {
        BinaryPrimitives.WriteInt64LittleEndian(bytes, _sent++);
        if (job.Trips is not null)
            _lastSend = Stopwatch.GetTimestamp();
        job.Echo.Tell(bytes);
    }

    internal sealed record Job(
        IActorRef Echo, int Size, int InFlight, TimeSpan Duration, List<double>? Trips, TaskCompletionSource<long> Done);
}
