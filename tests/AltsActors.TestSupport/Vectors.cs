using System.Text.Json;
using Xunit;

namespace AltsActors.TestSupport;

/// <summary>The public test vectors, which lie beside the checkout in <c>../shared/vectors</c>.</summary>
public static class Vectors
{
    private static readonly string Folder = Path.GetFullPath(Repository.PathOf("..", "shared", "vectors"));

    internal static string? SkipReason => Directory.Exists(Folder) ? null : $"The vector folder {Folder} is absent.";

    public static JsonElement Load(string file) => JsonElement.Parse(File.ReadAllBytes(Path.Combine(Folder, file)));

    public static string Text(this JsonElement element, string property) => element.GetProperty(property).GetString()!;

    public static int Number(this JsonElement element, string property) => element.GetProperty(property).GetInt32();

    public static byte[] Hex(this JsonElement element, string property) => Convert.FromHexString(element.Text(property));
}

/// <summary>A fact that reads <see cref="Vectors"/>, skipped visibly where their folder is absent.</summary>
public sealed class VectorFactAttribute : FactAttribute
{
    public VectorFactAttribute() => Skip = Vectors.SkipReason;
}

/// <summary>A theory that reads <see cref="Vectors"/>, skipped visibly where their folder is absent.</summary>
public sealed class VectorTheoryAttribute : TheoryAttribute
{
    public VectorTheoryAttribute() => Skip = Vectors.SkipReason;
}
