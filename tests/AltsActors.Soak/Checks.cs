namespace AltsActors.Soak;

/// <summary>Prints each verdict as it comes. One failure makes the command exit with 1.</summary>
internal sealed class Checks
{
    public bool Passed { get; private set; } = true;

    public void That(bool holds, string claim)
    {
        Console.WriteLine($"{(holds ? "ok  " : "FAIL")} {claim}");
        Passed &= holds;
    }
}
