using AltsActors.Fuzz;
using SharpFuzz;

var targets = typeof(FuzzTarget).Assembly.GetTypes()
    .Where(type => type.IsSubclassOf(typeof(FuzzTarget)) && !type.IsAbstract)
    .ToDictionary(type => type.Name[..^"Target".Length].ToLowerInvariant());

if (args is not [var command, var name, .. var paths] || !targets.TryGetValue(name, out var targetType))
    return Usage();

// Made late: instrumented code may run only once the fuzzer has set up its coverage map.
var target = new Lazy<FuzzTarget>(() => (FuzzTarget)Activator.CreateInstance(targetType)!);
switch (command, paths)
{
    case ("seed", [var folder]):
        Directory.CreateDirectory(folder);
        foreach (var (index, seed) in target.Value.Seeds().Index())
        {
            target.Value.Run(seed);
            File.WriteAllBytes(Path.Combine(folder, $"seed-{index}"), seed);
        }

        return 0;

    case ("replay", [_, ..]):
        var failures = paths.Count(Fails);
        Console.WriteLine($"{failures} of {paths.Length} inputs failed.");
        return Math.Min(failures, 1);

    case ("fuzz", []):
        Fuzzer.OutOfProcess.Run(stream =>
        {
            using var input = new MemoryStream();
            stream.CopyTo(input);
            target.Value.Run(input.ToArray());
        });
        return 0;

    default:
        return Usage();
}

bool Fails(string path)
{
    try
    {
        target.Value.Run(File.ReadAllBytes(path));
        return false;
    }
    catch (Exception error)
    {
        Console.WriteLine($"{path}: {error}");
        return true;
    }
}

int Usage()
{
    Console.Error.WriteLine("Usage: AltsActors.Fuzz seed TARGET FOLDER | replay TARGET FILE... | fuzz TARGET");
    Console.Error.WriteLine($"Targets: {string.Join(", ", targets.Keys.Order())}");
    return 2;
}
