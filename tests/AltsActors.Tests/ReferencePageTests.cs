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
    public void Every_link_leads_to_a_file_and_to_a_heading_in_it()
    {
        var links = Links().ToList();

        Assert.Contains(links, link => link.Anchor.Length > 0);
        Assert.All(links, link => Assert.True(
            Path.Exists(link.Target) && (link.Anchor.Length == 0 || Anchors(link.Target).Contains(link.Anchor)), $"{link}"));
    }

    [Fact]
    public void Every_page_is_linked_from_another() =>
        Assert.Empty(Docs().Except(Links().Where(link => link.Target != link.Page).Select(link => link.Target)));

    [Fact]
    public void The_testing_guide_shows_the_test_that_runs()
    {
        var source = File.ReadAllText(Repository.PathOf("tests", "AltsActors.Hosting.Tests", "ClusterExampleTests.cs"));
        var guide = File.ReadAllText(Repository.PathOf("docs", "guide", "testing.md"));

        Assert.Contains($"```csharp\n{source}```\n".ReplaceLineEndings(), guide.ReplaceLineEndings(), StringComparison.Ordinal);
    }

    private static string[] Docs() => Directory.GetFiles(Repository.PathOf("docs"), "*.md", SearchOption.AllDirectories);

    private static IEnumerable<(string Page, string Target, string Anchor)> Links() =>
        from page in Docs().Concat(Directory.GetFiles(Repository.PathOf(), "*.md"))
            .Append(Repository.PathOf("sample-cluster", "README.md"))
        from link in Link().Matches(File.ReadAllText(page))
        let path = link.Groups[1].Value
        select (page, path.Length == 0 ? page : Path.GetFullPath(path, Path.GetDirectoryName(page)!), link.Groups[2].Value);

    /// <summary>The anchors that GitHub gives to the headings outside code blocks.</summary>
    private static IEnumerable<string> Anchors(string page) => File.ReadAllText(page).ReplaceLineEndings("\n").Split("```")
        .Where((_, index) => index % 2 == 0)
        .SelectMany(text => text.Split('\n'))
        .Where(line => line.StartsWith('#'))
        .Select(line => line.TrimStart('#', ' ').ToLowerInvariant().Replace(' ', '-'))
        .Select(heading => string.Concat(heading.Where(c => char.IsLetterOrDigit(c) || c is '-' or '_')));

    /// <summary>The cells of the table rows that begin with code.</summary>
    private static IEnumerable<string[]> Rows(string page) => File.ReadLines(Repository.PathOf("docs", "reference", page))
        .Where(line => line.StartsWith("| `", StringComparison.Ordinal))
        .Select(line => line.Replace("`", "", StringComparison.Ordinal).Split('|', StringSplitOptions.TrimEntries)[1..]);

    [GeneratedRegex(@"\]\(([\w./-]*)(?:#([^)]*))?\)")]
    private static partial Regex Link();
}
