using System.Diagnostics.Metrics;

namespace AltsActors.Remote.Tests;

/// <summary>Adds up one node's alts.remote.dropped for one reason.</summary>
public sealed class DropCounter : IDisposable
{
    private readonly MeterListener _listener = new();
    private long _count;

    public DropCounter(Node node, string reason)
    {
        var address = node.Address.ToString();
        _listener.InstrumentPublished = (instrument, listener) =>
        {
            if (instrument.Name == "alts.remote.dropped")
                listener.EnableMeasurementEvents(instrument);
        };
        _listener.SetMeasurementEventCallback<long>((_, value, tags, _) =>
        {
            if (tags is [var at, var why] && address.Equals(at.Value) && reason.Equals(why.Value))
                Interlocked.Add(ref _count, value);
        });
        _listener.Start();
    }

    public long Count => Interlocked.Read(ref _count);

    public void Dispose() => _listener.Dispose();
}
