using CsCheck;

namespace AltsActors.TestSupport;

/// <summary>Checks a property on the same samples in every run. CsCheck's own seed fixes only the first sample.</summary>
public static class Seeded
{
    public static void ForAll<T>(Gen<T> samples, int count, Action<T> check)
    {
        foreach (var seed in Seeds(count))
            samples.Sample(check, seed: seed, iter: 1, threads: 1);
    }

    public static async Task ForAllAsync<T>(Gen<T> samples, int count, Func<T, Task> check)
    {
        foreach (var seed in Seeds(count))
            await samples.SampleAsync(check, seed: seed, iter: 1, threads: 1);
    }

    private static IEnumerable<string> Seeds(int count) =>
        Enumerable.Range(1, count).Select(index => new PCG(1, (ulong)index * 0x9e3779b97f4a7c15).ToString());
}
