using System.CommandLine;
using System.Globalization;
using AltsActors.Benchmarks;
using AltsActors.TestSupport;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
if (args is [NodeProcess.Verb, var transport, var folder, var role])
    return await BenchmarkNode.RunAsync(Enum.Parse<Contender>(transport), folder, Enum.Parse<NodeRole>(role));

Dictionary<string, Func<Plan, Report, Task>> suites = new()
{
    ["remoting"] = RemotingSuite.RunAsync,
    ["applications"] = ApplicationSuite.RunAsync,
    ["access"] = ApplicationSuite.AccessAsync,
    ["backlog"] = LoadSuite.BacklogAsync,
    ["memory"] = LoadSuite.MemoryAsync,
    ["crowd"] = LoadSuite.CrowdAsync,
    ["streams"] = StreamSuite.RunAsync,
    ["engine"] = EngineSuite.CompareAsync,
    ["scale"] = EngineSuite.ScaleAsync,
    ["handshakes"] = HandshakeSuite.RunAsync,
    ["fragments"] = FragmentSuite.RunAsync,
    ["ciphers"] = CipherSuite.RunAsync,
};
var chosen = new Argument<string[]>("suites") { Description = "What to run. All by default." };
chosen.AcceptOnlyFromAmong([.. suites.Keys]);
var rounds = new Option<int>("--rounds") { Description = "Measurements of each contender.", DefaultValueFactory = _ => 7 };
var seconds = new Option<double>("--seconds") { Description = "The length of one measurement.", DefaultValueFactory = _ => 1.5 };
var output = new Option<string>("--output")
{
    Description = "The folder for results.md and the chart.",
    DefaultValueFactory = _ => Repository.PathOf("artifacts", "benchmarks"),
};
var command = new RootCommand("Measures AltsActors beside its peers. Exits with 1 if a target is missed.")
{
    chosen, rounds, seconds, output,
};
command.SetAction(async (parsed, _) =>
{
    var plan = new Plan(parsed.GetValue(rounds), TimeSpan.FromSeconds(parsed.GetValue(seconds)));
    var report = new Report(parsed.GetValue(output)!, plan);
    foreach (var name in parsed.GetValue(chosen) is { Length: > 0 } names ? names : [.. suites.Keys])
        await suites[name](plan, report);
    return report.AllMet ? 0 : 1;
});
return await command.Parse(args).InvokeAsync();
