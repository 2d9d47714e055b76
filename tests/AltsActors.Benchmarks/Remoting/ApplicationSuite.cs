namespace AltsActors.Benchmarks;

/// <summary>The two paths under what applications do, with messages of 100 bytes.</summary>
internal static class ApplicationSuite
{
    public static async Task RunAsync(Plan plan, Report report)
    {
        report.Table(
            "Applications", "", "Direct, messages/s", "Classic", "Ratio", "Direct, bytes allocated", "Classic");
        await CompareAsync(plan, report, new NodePairs(), ("Ask", "ask 100 400 1"), ("Selection", "select 100 8 50"));
        await CompareAsync(plan, report, new NodePairs(role: NodeRole.Clustered), ("Sharded entity, protobuf", "shard 100 8 50"));
        await CompareAsync(plan, report, new NodePairs(echoes: 8), ("One node to eight", "tell 100 8 50"));
    }

    /// <summary>Both nodes are members, with and without rules for some client.</summary>
    public static async Task AccessAsync(Plan plan, Report report)
    {
        using NodePairs open = new(), guarded = new(role: NodeRole.Guarded);
        await open.StartAsync(Contender.Direct, Contender.Classic);
        await guarded.StartAsync(Contender.Direct, Contender.Classic);
        report.Table("Members under access rules", "100 B", "Messages/s", "Without rules", "Ratio");
        foreach (var (title, path) in new[] { ("Direct", 0), ("Classic", 1) })
        {
            Func<Task<double>> Load(NodePairs nodes) => () => nodes.All[path].AloneAsync(
                async pair => (await pair.LoadAsync($"tell 100 8 50 {plan.Duration.TotalSeconds}"))[0]);
            await (plan with { Rounds = 2 }).MediansAsync(Load(guarded), Load(open));
            var rates = await plan.MediansAsync(Load(guarded), Load(open));
            report.Row(title, Report.Number(rates[0]), Report.Number(rates[1]), report.AtLeast(rates[0] / rates[1], 0.9));
        }
    }

    private static async Task CompareAsync(Plan plan, Report report, NodePairs nodes, params (string Title, string Load)[] loads)
    {
        using (nodes)
        {
            await nodes.StartAsync(Contender.Direct, Contender.Classic);
            foreach (var (title, load) in loads)
            {
                // The JIT takes several seconds of load in each process to finish tiering up.
                foreach (var pair in nodes.All)
                    await pair.AloneAsync(_ => pair.LoadAsync($"{load} {2 + (2 * pair.Echoes.Length)}"));

                var results = await nodes.MediansAsync(plan, pair => pair.LoadAsync($"{load} {plan.Duration.TotalSeconds}"));
                var (direct, classic) = (results[0], results[1]);
                report.Row(
                    title, Report.Number(direct[0]), Report.Number(classic[0]), report.AtLeast(direct[0] / classic[0], 1),
                    Report.Number(direct[1]), Report.Number(classic[1]));
            }
        }
    }
}
