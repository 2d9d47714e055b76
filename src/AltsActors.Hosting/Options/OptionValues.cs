using System.ComponentModel;
using System.Globalization;
using System.Text.RegularExpressions;
using Akka.Configuration;
using Akka.Configuration.Hocon;
using AltsActors.Protocols;
using Microsoft.Extensions.Configuration;

namespace AltsActors.Hosting;

/// <summary>Reads one value of the configuration, in .NET's spelling or in HOCON's. No error shows the value.</summary>
internal static partial class OptionValues
{
    /// <returns>Null if the setting is unset.</returns>
    /// <exception cref="ConfigurationException">The value is not of that type.</exception>
    public static object? Read(IConfigurationSection setting, Type type, List<string> warnings)
    {
        if (type.IsArray)
            return List(setting);
        if (setting.GetChildren().Any())
            throw Invalid(setting, "one value");
        if (type == typeof(string))
            return setting.Value;
        if (setting.Value?.Trim() is not { Length: > 0 } text)
            return null;

        return (Nullable.GetUnderlyingType(type) ?? type) switch
        {
            var plain when plain == typeof(bool) =>
                Parse(() => ConfigSection.ParseFlag(text)) ?? throw Invalid(setting, "true or false, or on or off"),
            var plain when plain == typeof(TimeSpan) => Parse(() => Time(setting, text, warnings))
                ?? throw Invalid(setting, "a time, such as 5s, 14d or 00:00:05"),
            var plain when plain == typeof(long) => Parse(() => Convert(text, plain)) ?? Parse(() => Hocon(text).GetByteSize())
                ?? throw Invalid(setting, "a size in bytes, such as 262144 or 256KiB"),
            { IsEnum: true } plain => Word(text, plain)
                ?? throw Invalid(setting, $"one of {string.Join(", ", Enum.GetNames(plain))}"),
            var plain => Parse(() => Convert(text, plain)) ?? throw Invalid(setting, "a whole number"),
        };
    }

    public static ConfigurationException Invalid(IConfigurationSection setting, string expected) =>
        new($"{SettingText.Escape(setting.Path)} must be {expected}.");

    public static ConfigurationException NoList(IConfigurationSection setting) => Invalid(
        setting,
        setting.Value is { Length: > 0 } && setting.GetChildren().Any()
            ? "a list in every source, or one value in every source. Now one gives a list and another a single value"
            : $"a list of strings: [\"...\"] in JSON, or {setting.Key}__0 in the environment");

    /// <summary>One value counts as a list of one. Deny rules sort out several names in one value by themselves.</summary>
    private static string[]? List(IConfigurationSection setting)
    {
        string[] items =
            [.. setting.GetChildren().Select(item => string.IsNullOrEmpty(item.Value) ? throw NoList(setting) : item.Value)];
        if (setting.Value is not { Length: > 0 } single)
            return items.Length == 0 && setting.Value is null ? null : items;
        if (setting.Key.Equals(nameof(AltsTrustOptions.Deny), StringComparison.OrdinalIgnoreCase))
            return [single, .. items];
        return items.Length == 0 && (!single.Contains(',') || InlineContent.IsInline(single)) ? [single] : throw NoList(setting);
    }

    private static TimeSpan? Time(IConfigurationSection setting, string text, List<string> warnings)
    {
        text = text.ToLowerInvariant();
        if (text is "off" or "infinite")
            return Timeout.InfiniteTimeSpan;

        // A bare 5 is five days to .NET, and five milliseconds to HOCON.
        if (!text.Contains(':'))
            return char.IsAsciiLetter(text[^1]) ? Hocon(text).GetTimeSpan(allowInfinite: false) : null;

        var time = TimeSpan.Parse(text, CultureInfo.InvariantCulture);
        if (time.Days > 0 && HoursMinutesSeconds().IsMatch(text))
        {
            warnings.Add(
                $"{SettingText.Escape(setting.Path)} is read as {time.Days} days, since .NET takes a first number above 23 "
                + $"for days. Write {time.Days}h for hours, or {time.Days}d for days.");
        }

        return time;
    }

    /// <summary>YAML turns a bare <c>off</c> into <c>false</c>.</summary>
    private static object? Word(string text, Type type)
    {
        var word = ConfigSection.ParseFlag(text) == false ? "off" : text.Replace("-", "", StringComparison.Ordinal);
        return Array.Find(Enum.GetNames(type), name => name.Equals(word, StringComparison.OrdinalIgnoreCase)) is { } found
            ? Enum.Parse(type, found)
            : null;
    }

    private static object? Convert(string text, Type type) => TypeDescriptor.GetConverter(type).ConvertFromInvariantString(text);

    private static HoconValue Hocon(string text) => new() { Values = { new HoconLiteral { Value = text } } };

    private static object? Parse(Func<object?> parse)
    {
        try
        {
            return parse();
        }
        catch (Exception error) when (error is FormatException or ArgumentException or OverflowException)
        {
            // Its message has the value.
            return null;
        }
    }

    [GeneratedRegex(@"^\d+:\d+:\d+(\.\d+)?$")]
    private static partial Regex HoursMinutesSeconds();
}
