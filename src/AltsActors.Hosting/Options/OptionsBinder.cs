using Akka.Configuration;
using AltsActors.Protocols;
using Microsoft.Extensions.Configuration;

namespace AltsActors.Hosting;

/// <summary>Binds options strictly. .NET's binder drops a misspelt key, and prints a value that it cannot read.</summary>
internal static class OptionsBinder
{
    public static AltsRemotingOptions Bind(IConfiguration section, List<string> warnings)
    {
        if (!section.GetChildren().Any())
        {
            var name = section is IConfigurationSection { Path: var path } ? $"section {PeerText.Quote(path)}" : "given";
            throw new ConfigurationException(
                $"The configuration {name} is missing or empty. Check its name, and that its file is in the content root.");
        }

        var options = new AltsRemotingOptions();
        Fill(options, section, warnings);
        return options;
    }

    /// <summary>Refuses what .NET's binder has lost of a section: an unknown key, or one value for a list.</summary>
    public static void RefuseLosses(IConfigurationSection section, object blank)
    {
        Fill(blank, section, warnings: []);
        foreach (var list in OptionKeys.Of(blank.GetType()).Where(property => property.PropertyType.IsArray))
        {
            if (section.GetSection(list.Name) is { Value.Length: > 0 } single)
                throw OptionValues.NoList(single);
            foreach (var rule in list.PropertyType == typeof(AltsClientRule[]) ? section.GetSection(list.Name).GetChildren() : [])
                RefuseLosses(rule, new AltsClientRule());
        }
    }

    private static AltsClientRule[] ReadRules(IConfigurationSection list, List<string> warnings) => list.Value is { Length: > 0 }
        ? throw OptionValues.Invalid(list, "a list of rules")
        :
        [
            .. list.GetChildren().Select(item =>
            {
                var rule = new AltsClientRule();
                Fill(rule, int.TryParse(item.Key, out _) ? item : throw OptionValues.Invalid(list, "a list of rules"), warnings);
                return rule;
            }),
        ];

    private static void Fill(object options, IConfiguration section, List<string> warnings)
    {
        if (section is IConfigurationSection { Value.Length: > 0 } single)
            throw OptionValues.Invalid(single, "an object with keys");

        var known = OptionKeys.Of(options.GetType()).ToDictionary(property => property.Name, StringComparer.OrdinalIgnoreCase);
        foreach (var child in section.GetChildren())
        {
            if (!known.TryGetValue(child.Key, out var property))
                throw Unknown(child, [.. known.Keys]);
            if (OptionKeys.IsSection(property.PropertyType))
                Fill(property.GetValue(options)!, child, warnings);
            else if (property.PropertyType == typeof(AltsClientRule[]))
                property.SetValue(options, ReadRules(child, warnings));
            else
                property.SetValue(options, OptionValues.Read(child, property.PropertyType, warnings));
        }
    }

    private static ConfigurationException Unknown(IConfigurationSection setting, string[] known)
    {
        var hint = Spelling.Nearest(setting.Key, known) is { } nearest
            ? $"Did you mean {nearest}?"
            : $"The settings here are {string.Join(", ", known)}.";
        var section = PeerText.Escape(setting.Path[..^setting.Key.Length]);
        return new ConfigurationException($"{section}{SettingText.Key(setting.Key)} is not a known setting. {hint}");
    }
}
