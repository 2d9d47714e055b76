using System.Diagnostics;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Trace;

namespace AltsActors.Hosting.Tests;

/// <summary>OpenTelemetry, set up as docs/guide/monitoring.md says, with exporters that keep what they get.</summary>
internal sealed class Collector : IDisposable
{
    private readonly List<Metric> _metrics = [];
    private readonly List<Activity> _spans = [];
    private readonly MeterProvider _meters;
    private readonly TracerProvider _tracers;

    public Collector()
    {
        _meters = Sdk.CreateMeterProviderBuilder().AddMeter("AltsActors").AddInMemoryExporter(_metrics).Build();

        // A batch is exported on a flush, so the list is never written while a test reads it.
        var batches = new BatchActivityExportProcessor(
            new OpenTelemetry.Exporter.InMemoryExporter<Activity>(_spans), scheduledDelayMilliseconds: int.MaxValue);
        _tracers = Sdk.CreateTracerProviderBuilder().AddSource("AltsActors").AddProcessor(batches).Build();
    }

    public IReadOnlyList<Activity> Spans()
    {
        Assert.True(_tracers.ForceFlush());
        return [.. _spans];
    }

    public IReadOnlyList<Metric> Metrics()
    {
        _metrics.Clear();
        Assert.True(_meters.ForceFlush());
        return [.. _metrics];
    }

    /// <summary>The sum of the series with these key=value tags; of a histogram, the count. Null if there is none.</summary>
    public double? Read(string name, params string[] tags)
    {
        double? sum = null;
        foreach (var metric in Metrics().Where(metric => metric.Name == name))
        {
            foreach (var point in metric.GetMetricPoints())
            {
                HashSet<string> own = [];
                foreach (var (key, value) in point.Tags)
                    own.Add($"{key}={value}");
                if (own.IsSupersetOf(tags))
                    sum = (sum ?? 0) + ValueOf(metric.MetricType, point);
            }
        }

        return sum;
    }

    public void Dispose()
    {
        _meters.Dispose();
        _tracers.Dispose();
    }

    private static double ValueOf(MetricType type, MetricPoint point) => type switch
    {
        MetricType.Histogram => point.GetHistogramCount(),
        MetricType.LongGauge => point.GetGaugeLastValueLong(),
        MetricType.DoubleGauge => point.GetGaugeLastValueDouble(),
        _ => point.GetSumLong(),
    };
}
