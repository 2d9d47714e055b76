using System.Diagnostics;
using System.Net;
using Akka.Actor;
using Akka.IO;
using AltsActors.TestSupport;

namespace AltsActors.Benchmarks;

/// <summary>Connections that write as fast as their acknowledgements allow, to receivers that count the bytes.</summary>
internal sealed class OneWayLoad(Wire wire, int size)
{
    private readonly TaskCompletionSource<IPEndPoint> _bound = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _arrived = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Wire _wire = wire;
    private readonly byte[] _data = new byte[size];
    private int _burst;
    private int _writing;
    private long _sent;
    private long _received;
    private volatile bool _stopping;

    /// <returns>MB/s over all connections, from the first write until the last byte has arrived.</returns>
    public async Task<double> RunAsync(int connections, TimeSpan duration)
    {
        // Two bursts are in flight on each connection: up to 512 KiB, and less where there are many.
        _burst = Math.Max(1, Math.Min(256 * 1024, (8 << 20) / connections) / size);
        _writing = connections;
        var system = ActorSystem.Create("load", "akka.loglevel = OFF\nakka.stdout-loglevel = OFF");
        try
        {
            _wire.Bind(system, system.ActorOf(Props.Create<Receiver>(this)));
            var address = await _bound.Task.WaitAsync(Loopback.Patience);
            List<IActorRef> writers = [];
            for (var i = 0; i < connections; i++)
            {
                var ready = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
                writers.Add(system.ActorOf(Props.Create<Writer>(this, ready)));
                _wire.Connect(system, address, writers[^1]);
                await ready.Task.WaitAsync(Loopback.Patience);
            }

            var started = Stopwatch.GetTimestamp();
            writers.ForEach(writer => writer.Tell("start"));
            await Task.Delay(duration);
            _stopping = true;
            await _arrived.Task.WaitAsync(Loopback.Patience);
            return _received / Stopwatch.GetElapsedTime(started).TotalSeconds / 1e6;
        }
        finally
        {
            await system.Terminate();
        }
    }

    private void CheckArrival()
    {
        if (Volatile.Read(ref _writing) == 0 && Volatile.Read(ref _received) == Volatile.Read(ref _sent))
            _arrived.TrySetResult();
    }

    private sealed class Writer(OneWayLoad load, TaskCompletionSource ready) : UntypedActor
    {
        private IActorRef _connection = ActorRefs.Nobody;
        private int _burstsInFlight;

        protected override void OnReceive(object message)
        {
            if (message is Alts.Connected or Tcp.Connected)
            {
                _connection = Sender;
                _connection.Tell(load._wire.Register(Self));
                ready.SetResult();
            }
            else if (message is "start" || ReferenceEquals(message, Wire.Ack))
            {
                _burstsInFlight -= message is string ? 0 : 1;
                for (; _burstsInFlight < 2 && !load._stopping; _burstsInFlight++)
                {
                    Interlocked.Add(ref load._sent, load._burst * load._data.Length);
                    for (var i = 1; i <= load._burst; i++)
                        _connection.Tell(load._wire.Write(load._data, acknowledged: i == load._burst));
                }

                if (_burstsInFlight == 0 && Interlocked.Decrement(ref load._writing) == 0)
                    load.CheckArrival();
            }
        }
    }

    private sealed class Receiver(OneWayLoad load) : UntypedActor
    {
        protected override void OnReceive(object message)
        {
            switch (message)
            {
                case Alts.Received or Tcp.Received:
                    Interlocked.Add(
                        ref load._received, (message as Alts.Received)?.Data.Length ?? ((Tcp.Received)message).Data.Count);
                    load.CheckArrival();
                    break;
                case Alts.Connected or Tcp.Connected:
                    Sender.Tell(load._wire.Register(Context.ActorOf(Props.Create<Receiver>(load))));
                    break;
                case Alts.Bound or Tcp.Bound:
                    load._bound.SetResult((message as Alts.Bound)?.LocalAddress ?? (IPEndPoint)((Tcp.Bound)message).LocalAddress);
                    break;
            }
        }
    }
}
