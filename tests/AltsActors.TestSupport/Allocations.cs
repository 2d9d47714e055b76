namespace AltsActors.TestSupport;

public static class Allocations
{
    /// <summary>
    /// The bytes that 100 calls allocate. It takes the least of a few rounds, as the runtime allocates while it warms up.
    /// </summary>
    public static long Of(Action action) => Enumerable.Range(0, 3).Min(_ =>
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var i = 0; i < 100; i++)
            action();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    });
}
