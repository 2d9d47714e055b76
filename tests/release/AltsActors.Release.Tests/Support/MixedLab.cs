using AltsActors.Cli.Tests;

namespace AltsActors.Release.Tests;

public enum Build
{
    Released,
    Current,
}

/// <summary>Runs nodes and the tool of either build as processes, all in the folder of one <see cref="Site"/>.</summary>
public abstract class MixedLab : IDisposable
{
    private readonly List<NodeProcess> _nodes = [];

    /// <summary>Each build once as the first of two.</summary>
    public static TheoryData<Build, Build> BothWays { get; } =
        new() { { Build.Released, Build.Current }, { Build.Current, Build.Released } };

    protected Site Site { get; } = new();

    protected TempFolder Folder => Site.Folder;

    public void Dispose()
    {
        _nodes.ForEach(node => node.Dispose());
        Site.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>A file of the released checkout.</summary>
    protected static string ReadReleased(string path) => File.ReadAllText(Repository.PathOf("artifacts/release/source", path));

    /// <summary>Starts a node with <see cref="Site.TestTiming"/>, which <paramref name="hocon"/> overrides.</summary>
    protected async Task<NodeProcess> StartAsync(Build build, string hocon)
    {
        var program = PathOf(build, "node", "tests/release", "AltsActors.Release.Node");
        var node = await NodeProcess.StartAsync(Site.TestTiming + hocon, program, Folder.Root);
        _nodes.Add(node);
        Assert.Equal(build == Build.Released, await node.RunAsync("version") == "1.0.0");
        return node;
    }

    /// <summary>Starts a command that keeps running, such as listen.</summary>
    private protected ToolProcess StartAlts(Build build, string arguments) =>
        new(Folder, arguments, PathOf(build, "tool", "src", "AltsActors.Cli"));

    /// <summary>Runs the tool, and requires its exit code.</summary>
    private protected async Task<ToolResult> AltsAsync(Build build, string arguments, int exitCode = 0)
    {
        using var tool = StartAlts(build, arguments);
        return (await tool.FinishAsync()).Ends(exitCode);
    }

    /// <summary>A current program runs from its own output folder, which alone has all of its dependencies.</summary>
    private static string PathOf(Build build, string releasedFolder, string parent, string project)
    {
        var output = new DirectoryInfo(AppContext.BaseDirectory);
        return build == Build.Released
            ? Repository.PathOf("artifacts/release", releasedFolder, $"{project}.dll")
            : Repository.PathOf(parent, project, "bin", output.Parent!.Name, output.Name, $"{project}.dll");
    }
}
