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
    public static void RefuseLosses(IConfigurationSection trust)
    {
        Fill(new AltsTrustOptions(), trust, warnings: []);
        foreach (var list in OptionKeys.Of(typeof(AltsTrustOptions)).Where(property => property.PropertyType.IsArray))
        {
            if (trust.GetSection(list.Name) is { Value.Length: > 0 } single)
                throw OptionValues.NoList(single);
        }
    }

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
