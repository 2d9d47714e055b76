using AltsActors.Soak;

// Each soak takes the arguments after its name, and records what it finds in the checks.
Dictionary<string, Func<string[], Checks, Task>> soaks = new()
{
    ["cluster"] = ClusterSoak.RunAsync,
    ["saturate"] = SaturateSoak.RunAsync,
    ["slow-link"] = SlowLinkSoak.RunAsync,
    ["network"] = NetworkSoak.RunAsync,
    ["connections"] = (_, checks) => ConnectionsSoak.RunAsync(checks),
};

if (args.Length == 0 || !soaks.TryGetValue(args[0], out var soak))
{
    Console.Error.WriteLine($"Usage: dotnet run -c Release --project tests/AltsActors.Soak -- {string.Join('|', soaks.Keys)}");
    return 2;
}

var checks = new Checks();
try
{
    await soak(args[1..], checks);
}
catch (Exception error)
{
    checks.That(false, $"The soak ran to its end: {error}");
}

return checks.Passed ? 0 : 1;
