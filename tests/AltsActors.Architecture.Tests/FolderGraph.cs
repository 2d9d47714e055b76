using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace AltsActors.Architecture.Tests;

/// <summary>Which folders of one project use which, as the compiler binds the names. The root counts as a folder.</summary>
internal sealed class FolderGraph
{
    private readonly SortedDictionary<(string From, string To), string> _uses = [];

    /// <param name="sources">Each path is relative to the project.</param>
    public FolderGraph(IEnumerable<(string Path, string Text)> sources)
    {
        var options = new CSharpParseOptions(LanguageVersion.Preview);
        var trees = sources.Select(source => CSharpSyntaxTree.ParseText(source.Text, options, source.Path)).ToList();

        // Other assemblies are left out: their names stay unbound, and only the project's own matter here.
        var runtime = MetadataReference.CreateFromFile(typeof(object).Assembly.Location);
        var compilation = CSharpCompilation.Create("project", trees, [runtime]);
        foreach (var tree in trees)
        {
            var model = compilation.GetSemanticModel(tree);
            foreach (var name in tree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>())
                Note(name, model.GetSymbolInfo(name));
        }
    }

    /// <summary>Every use that lies on a cycle, with one place where it is made.</summary>
    public IEnumerable<string> Cycles => _uses
        .Where(use => Reaches(use.Key.To, use.Key.From, []))
        .Select(use => $"{use.Key.From} uses {use.Key.To}: {use.Value}");

    private static string FolderOf(SyntaxTree tree) => Path.GetDirectoryName(tree.FilePath) is { Length: > 0 } path ? path : ".";

    private void Note(SimpleNameSyntax name, SymbolInfo meaning)
    {
        if ((meaning.Symbol ?? meaning.CandidateSymbols.FirstOrDefault()) is not { Kind: not SymbolKind.Namespace } symbol)
            return;

        // A partial type may span folders. Its members say which of them is used.
        var folders = symbol.Locations.Select(location => location.SourceTree).OfType<SyntaxTree>().Select(FolderOf).Distinct();
        if (folders.ToList() is [var used] && used != FolderOf(name.SyntaxTree))
            _uses.TryAdd((FolderOf(name.SyntaxTree), used), $"{name} in {name.SyntaxTree.FilePath}");
    }

    private bool Reaches(string from, string goal, HashSet<string> seen) =>
        from == goal || (seen.Add(from) && _uses.Keys.Any(use => use.From == from && Reaches(use.To, goal, seen)));
}
