using Akka.Configuration;
using Akka.Configuration.Hocon;
using AltsActors.TestSupport;

namespace AltsActors.Hosting.Tests;

internal static class Hocon
{
    public static Config Load(string file) =>
        ConfigurationFactory.ParseString(File.ReadAllText(Repository.PathOf("hocon", file)));

    public static string Quote(string text) => System.Text.Json.JsonSerializer.Serialize(text);

    public static SortedDictionary<string, string> Leaves(Config config) => new(Leaves(config.Root, "").ToDictionary());

    /// <summary>The keys of a transport's section that the reference lacks. The transport only warns of most of them.</summary>
    public static IEnumerable<string> UnknownKeys(Config section)
    {
        var reference = Load("reference.conf");
        return Leaves(section).Keys
            .Where(key => !reference.HasPath($"akka.remote.alts.tcp.{key}") && !reference.HasPath($"akka.io.alts.{key}"));
    }

    private static IEnumerable<(string Key, string Value)> Leaves(HoconValue value, string prefix) =>
        value.GetObject().Items.SelectMany(item => item.Value.IsObject()
            ? Leaves(item.Value, $"{prefix}{item.Key}.")
            : [(prefix + item.Key, item.Value.ToString())]);
}
