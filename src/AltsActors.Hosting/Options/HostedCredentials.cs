using System.Globalization;
using Akka.Configuration;
using AltsActors.Protocols;
using Microsoft.Extensions.Configuration;

namespace AltsActors.Hosting;

/// <summary>
/// The credential options of one call of <c>WithAltsRemoting</c>. Secrets among them stay out of the HOCON, and those that
/// came from a configuration section follow it.
/// </summary>
internal sealed class HostedCredentials
{
    private const string Placeholder = "(given to WithAltsRemoting)";

    private static readonly Setting[] Settings = [.. Setting.All.Where(setting => setting.Reloads)];

    private readonly Dictionary<Setting, string[]?> _given;
    private readonly Dictionary<Setting, IConfigurationSection> _followed = [];

    /// <param name="options">The options as they are after any changes in code.</param>
    /// <param name="section">What they were read from, if anything.</param>
    public HostedCredentials(AltsRemotingOptions options, IConfiguration? section)
    {
        var values = OptionKeys.Values(options).ToDictionary();
        _given = Settings.ToDictionary(setting => setting, setting => AsList(values[setting.Key]));
        foreach (var setting in Settings)
        {
            if (section?.GetSection(PathOf(setting)) is { } child && IsSame(Read(setting, child), _given[setting]))
                _followed[setting] = child;
        }
    }

    /// <summary>True for a key, relative to the section, that belongs to a setting which reloads.</summary>
    public static bool Follows(string path) =>
        Array.Exists(Settings, setting => $"{path}:".StartsWith($"{PathOf(setting)}:", StringComparison.OrdinalIgnoreCase));

    /// <summary>What the HOCON may hold for a value.</summary>
    public static string InHocon(string key, string value) =>
        Array.Find(Settings, setting => setting.Key == key) is { } setting && value.Length > 0
        && (setting.Kind == SettingKind.Password || InlineContent.IsInline(value) || SettingText.CouldBeSecret(value))
            ? Placeholder
            : value;

    /// <inheritdoc cref="Remote.SettingSource" />
    public IReadOnlyList<string>? Resolve(Setting setting, IReadOnlyList<string> inHocon)
    {
        if (!_given.TryGetValue(setting, out var given))
            return null;

        // HOCON that was put in front later wins.
        var written = given?.Select(value => InHocon(setting.Key, value)).Where(value => value.Length > 0);
        if (written?.SequenceEqual(inHocon) == false)
            return null;
        if (!_followed.TryGetValue(setting, out var child))
            return given;

        try
        {
            return Read(setting, child) ?? (given is null ? null : []);
        }
        catch (ConfigurationException error)
        {
            throw new CredentialException(error.Message);
        }
    }

    private static string PathOf(Setting setting) => CultureInfo.InvariantCulture.TextInfo.ToTitleCase(setting.Key)
        .Replace('.', ':').Replace("-", "", StringComparison.Ordinal);

    private static string[]? Read(Setting setting, IConfigurationSection child) =>
        AsList(OptionValues.Read(child, setting.Kind == SettingKind.List ? typeof(string[]) : typeof(string), warnings: []));

    private static string[]? AsList(object? value) => value is string single ? [single] : ((string[]?)value)?.ToArray();

    private static bool IsSame(string[]? one, string[]? other) =>
        one is null || other is null ? one == other : one.SequenceEqual(other);
}
