using System.Diagnostics;

namespace AltsActors.Tests;

public sealed class SendPaceTests
{
    [Theory]
    [InlineData(0.05, SendPace.Smallest)]
    [InlineData(1, SendPace.Smallest)]
    [InlineData(6, 64 * 1024)]
    [InlineData(30, BatchSealer.BatchSize)]
    [InlineData(1000, BatchSealer.BatchSize)]
    public void The_allowance_follows_the_speed_of_the_link_and_is_forgotten_when_idle(double megabytesPerSecond, int expected)
    {
        List<int> kernelLimits = [];
        var (pace, now) = (new SendPace(kernelLimits.Add), 0L);
        for (var batch = 0; batch < 500; batch++)
        {
            var allowed = pace.Allow(now);
            now += (long)(allowed / (megabytesPerSecond * 1e6) * Stopwatch.Frequency);
            pace.OnSent(allowed);
        }

        Assert.Equal((expected, expected), (pace.Allow(now), kernelLimits[^1]));
        Assert.InRange(kernelLimits.Count, 1, 5);
        Assert.Equal(SendPace.Smallest, pace.Allow(now + Stopwatch.Frequency));
    }
}
