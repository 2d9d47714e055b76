using System.Diagnostics.Metrics;

namespace AltsActors.TestNode;

/// <summary>One value of one of the library's observable instruments.</summary>
public sealed record Reading(string Name, double Value, Dictionary<string, string?> Tags)
{
    public static Reading[] TakeAll()
    {
        List<Reading> readings = [];
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument is { Meter.Name: "AltsActors", IsObservable: true })
                listener.EnableMeasurementEvents(instrument);
        };
        listener.SetMeasurementEventCallback<int>((instrument, value, tags, _) => readings.Add(Of(instrument, value, tags)));
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => readings.Add(Of(instrument, value, tags)));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => readings.Add(Of(instrument, value, tags)));
        listener.Start();
        listener.RecordObservableInstruments();
        return [.. readings];
    }

    private static Reading Of(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object?>> tags) =>
        new(instrument.Name, value, tags.ToArray().ToDictionary(tag => tag.Key, tag => tag.Value?.ToString()));
}
