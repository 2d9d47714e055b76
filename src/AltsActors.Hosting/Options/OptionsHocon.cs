using System.Globalization;
using Akka.Configuration;
using Akka.Configuration.Hocon;
using AltsActors.Protocols;
using AltsActors.Remote;

namespace AltsActors.Hosting;

/// <summary>Reduces options to HOCON. It builds the tree and parses no text, so no value needs escaping.</summary>
internal static class OptionsHocon
{
    private static readonly string TransportClass =
        $"{typeof(AltsTransport).FullName}, {typeof(AltsTransport).Assembly.GetName().Name}";

    public static Config From(AltsRemotingOptions options)
    {
        var root = NewObject();
        Set(root, "akka.remote.enabled-transports", (string[])[TransportSettings.DefaultPath]);
        Set(root, $"{TransportSettings.DefaultPath}.transport-class", TransportClass);
        foreach (var (key, value) in OptionKeys.Values(options).Where(option => option.Value is not null))
            Set(root, $"{TransportSettings.DefaultPath}.{key}", InHocon(key, value!));
        return root.ToConfig();
    }

    private static object InHocon(string key, object value) => value switch
    {
        string[] rules when key == Setting.Deny.Key => Array.ConvertAll(rules, rule => rule?.Trim()),
        string[] items => Array.ConvertAll(items, item => HostedCredentials.InHocon(key, item ?? "")),
        string text => HostedCredentials.InHocon(key, text),
        _ => value,
    };

    private static void Set(HoconValue root, string path, object value)
    {
        var node = root;
        foreach (var key in path.Split('.'))
        {
            if (!node.IsObject())
                node.NewValue(new HoconObject());
            node = node.GetObject().GetOrCreateKey(key);
        }

        node.NewValue(value switch
        {
            string[] items => List(path, items),
            AltsClientRule[] rules => Rules(rules),
            _ => Literal(path, Format(value)),
        });
    }

    private static HoconArray Rules(AltsClientRule[] rules) => [.. rules.Select(Rule)];

    private static HoconValue Rule(AltsClientRule rule)
    {
        var node = NewObject();
        foreach (var (key, value) in OptionKeys.Values(rule).Where(option => option.Value is not null))
            Set(node, key, value!);
        return node;
    }

    private static HoconValue NewObject() => new() { Values = { new HoconObject() } };

    private static HoconArray List(string path, string[] items) =>
    [
        .. items.Select(item => string.IsNullOrEmpty(item)
            ? throw new ConfigurationException($"The option for {path} has an empty entry. Fill it in, or remove it.")
            : new HoconValue { Values = { Literal(path, item) } }),
    ];

    // Akka trims every string as it reads it, quoted or not, and reads "null" as nothing.
    private static HoconLiteral Literal(string path, string text) => text == text.Trim() && text != "null"
        ? new HoconLiteral { Value = text }
        : throw new ConfigurationException(
            $"The option for {path} starts or ends with white space, or is the word null. Akka's HOCON cannot carry that. "
            + "Correct the value.");

    private static string Format(object value) => value switch
    {
        bool flag => flag ? "on" : "off",
        TimeSpan time when time == Timeout.InfiniteTimeSpan => "infinite",
        TimeSpan time => $"{Format(time.TotalMilliseconds)}ms",
        Enum word => OptionKeys.InHocon(word.ToString()),
        _ => string.Create(CultureInfo.InvariantCulture, $"{value}"),
    };
}
