using System.Text.RegularExpressions;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Tests;

public sealed partial class ReferencePageTests
{
    [Fact]
    public void The_close_reasons_page_lists_every_code_with_its_remedy()
    {
        var remedies = Rows("close-reasons.md").ToDictionary(row => Enum.Parse<CloseCode>(row[0]), row => row[2]);

        Assert.Equal(Enum.GetValues<CloseCode>(), remedies.Keys);
        Assert.All(remedies, row => Assert.StartsWith(new CloseReason(row.Key, "").Remedy, row.Value, StringComparison.Ordinal));
    }

    [Fact]
    public void The_limits_page_gives_the_real_defaults()
    {
        var remoting = ReferenceConfig.All.GetConfig("akka.remote.alts.tcp").WithFallback(ReferenceConfig.Engine);
        var rows = Rows("limits.md").ToList();

        Assert.NotEmpty(rows);
        Assert.All(rows, row => Assert.Equal(
            (ReferenceConfig.Engine.GetString(row[0], ""), remoting.GetString(row[0])), (row[1], row[2])));
    }

    [Fact]
    public void Every_link_between_pages_leads_to_a_file()
    {
        var links = Directory.GetFiles(Repository.PathOf("docs"), "*.md").Append(Repository.PathOf("README.md"))
            .SelectMany(page => Link().Matches(File.ReadAllText(page))
                .Select(link => Path.Combine(Path.GetDirectoryName(page)!, link.Groups[1].Value)))
            .ToList();

        Assert.NotEmpty(links);
        Assert.All(links, target => Assert.True(Path.Exists(target), target));
    }

    /// <summary>The cells of the table rows that begin with code.</summary>
    private static IEnumerable<string[]> Rows(string page) => File.ReadLines(Repository.PathOf("docs", page))
        .Where(line => line.StartsWith("| `", StringComparison.Ordinal))
        .Select(line => line.Replace("`", "", StringComparison.Ordinal).Split('|', StringSplitOptions.TrimEntries)[1..]);

    [GeneratedRegex(@"\]\(([\w./-]+)(?:#[\w-]*)?\)")]
    private static partial Regex Link();
}
