using AltsActors.TestSupport;

namespace AltsActors.Protocols.Tests.Credentials;

/// <summary>Files that OpenSSL made: see Fixtures/generate.</summary>
internal static class Fixture
{
    public const string Password = "pässword 1";
    public const string Spiffe = "spiffe://example.org/web";
    public const string CertManager = "web.default.svc";

    public static string PathOf(string name) =>
        Repository.PathOf("tests", "AltsActors.Protocols.Tests", "Credentials", "Fixtures", name);

    /// <summary>Joins files whose names are separated by +.</summary>
    public static byte[] Bytes(string names) => [.. names.Split('+').SelectMany(name => File.ReadAllBytes(PathOf(name)))];

    public static string Text(string names) => System.Text.Encoding.UTF8.GetString(Bytes(names));

    public static string Save(this TempFolder folder, string name, byte[] content)
    {
        File.WriteAllBytes(folder.PathOf(name), content);
        return folder.PathOf(name);
    }

    public static void Says(string message, params string[] parts) =>
        Assert.All(parts, part => Assert.Contains(part, message, StringComparison.Ordinal));
}
