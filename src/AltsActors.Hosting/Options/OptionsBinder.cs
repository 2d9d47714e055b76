using Akka.Configuration;
using AltsActors.Protocols;
using Microsoft.Extensions.Configuration;

namespace AltsActors.Hosting;

/// <summary>Binds options strictly. Left alone, the binder silently drops a misspelt key, or one name for a list.</summary>
internal static class OptionsBinder
{
    public static AltsRemotingOptions Bind(IConfiguration section)
    {
        if (!section.GetChildren().Any())
        {
            var name = section is IConfigurationSection { Path: var path } ? $"section {PeerText.Quote(path)}" : "given";
            throw new ConfigurationException(
                $"The configuration {name} is missing or empty. Check its name, and that its file is in the content root.");
        }

        CheckKeys(section, typeof(AltsRemotingOptions));
        try
        {
            return section.Get<AltsRemotingOptions>()!;
        }
        catch (InvalidOperationException error)
        {
            throw new ConfigurationException($"{error.Message} {error.InnerException?.Message}");
        }
    }

    /// <exception cref="ConfigurationException">The section has something that binding it to the type would lose.</exception>
    public static void CheckKeys(IConfiguration section, Type options)
    {
        if (section is IConfigurationSection { Value.Length: > 0 } single)
            throw Invalid(single, "an object with keys");

        var known = OptionKeys.Of(options)
            .ToDictionary(property => property.Name, property => property.PropertyType, StringComparer.OrdinalIgnoreCase);
        foreach (var child in section.GetChildren())
        {
            if (!known.TryGetValue(child.Key, out var type))
                throw Unknown(child, [.. known.Keys]);
            CheckValue(child, Nullable.GetUnderlyingType(type) ?? type);
        }
    }

    private static void CheckValue(IConfigurationSection setting, Type type)
    {
        if (type.IsArray)
        {
            if (setting.Value is { Length: > 0 } || setting.GetChildren().Any(item => string.IsNullOrEmpty(item.Value)))
                throw Invalid(setting, $"a list of strings: [\"...\"] in JSON, or {setting.Key}__0 in the environment");
        }
        else if (OptionKeys.IsSection(type))
        {
            CheckKeys(setting, type);
        }
        else if (setting.GetChildren().Any())
        {
            throw Invalid(setting, "one value");
        }
        else if (type == typeof(TimeSpan) && setting.Value is { Length: > 0 } time && !time.Contains(':'))
        {
            // A bare 5 would bind as five days.
            throw Invalid(setting, "a time as [days.]hours:minutes:seconds, such as 00:00:05");
        }
        else if (type.IsEnum && setting.Value is { Length: > 0 } word
            && !Enum.GetNames(type).Contains(word, StringComparer.OrdinalIgnoreCase))
        {
            throw Invalid(setting, $"one of {string.Join(", ", Enum.GetNames(type))}");
        }
    }

    private static ConfigurationException Unknown(IConfigurationSection setting, string[] known)
    {
        var hint = Spelling.Nearest(setting.Key, known) is { } nearest
            ? $"Did you mean {nearest}?"
            : $"The settings here are {string.Join(", ", known)}.";
        return new ConfigurationException($"{PeerText.Escape(setting.Path)} is not a known setting. {hint}");
    }

    private static ConfigurationException Invalid(IConfigurationSection setting, string expected) =>
        new($"{PeerText.Escape(setting.Path)} must be {expected}.");
}
