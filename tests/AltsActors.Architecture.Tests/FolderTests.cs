namespace AltsActors.Architecture.Tests;

public sealed class FolderTests
{
    public static TheoryData<string> Projects =>
        [.. Directory.GetDirectories(Repository.PathOf("src")).Select(folder => Path.GetFileName(folder))];

    [Theory]
    [MemberData(nameof(Projects))]
    public void Dependencies_between_folders_point_one_way(string project)
    {
        var root = Repository.PathOf("src", project);
        var sources = Directory.EnumerateFiles(root, "*.cs", SearchOption.AllDirectories)
            .Select(file => Path.GetRelativePath(root, file))
            .Where(file => file.Split(Path.DirectorySeparatorChar)[0] is not ("bin" or "obj"))
            .Select(file => (file, File.ReadAllText(Path.Combine(root, file))));

        var cycles = new FolderGraph(sources).Cycles.ToList();
        Assert.True(cycles.Count == 0, string.Join('\n', cycles));
    }

    [Fact]
    public void A_cycle_is_found_through_a_type_a_member_and_an_extension()
    {
        var graph = new FolderGraph(
        [
            ("A/One.cs", "static class One { public static Two Field; public static void Extend(this string text) { } }"),
            ("B/Two.cs", "class Two { int Get() => Three.Number; }"),
            ("Three.cs", "class Three { public const int Number = 3; void Run() => \"\".Extend(); }"),
            ("C/Bystander.cs", "class Bystander { Two _two; }"),
        ]);
        Assert.Equal([". uses A", "A uses B", "B uses ."], graph.Cycles.Select(use => use.Split(':')[0]));
    }
}
