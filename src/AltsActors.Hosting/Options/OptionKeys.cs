using System.Reflection;
using System.Text.Json;

namespace AltsActors.Hosting;

/// <summary>An option's HOCON key follows from its name: <c>Trust.DenyFiles</c> sets <c>trust.deny-files</c>.</summary>
internal static class OptionKeys
{
    private static readonly string[] CodeOnly =
    [
        nameof(AltsRemotingOptions.Credentials), nameof(AltsRemotingOptions.Protocol),
        nameof(AltsRemotingOptions.TrustSection), nameof(AltsRemotingOptions.AccessSection),
    ];

    /// <summary>The properties of an options type that stand for a setting, or for a section of settings.</summary>
    public static IEnumerable<PropertyInfo> Of(Type options) =>
        options.GetProperties(BindingFlags.Public | BindingFlags.Instance).Where(property => !CodeOnly.Contains(property.Name));

    public static bool IsSection(Type type) => type is { IsClass: true, IsArray: false } && type != typeof(string);

    /// <summary>Every option under its key, set or not. The direct path has none: it is a provider.</summary>
    public static IEnumerable<(string Key, object? Value)> Values(object options, string prefix = "") =>
        Of(options.GetType())
        .Where(property => property.Name != nameof(AltsRemotingOptions.DirectPath))
        .SelectMany(property => IsSection(property.PropertyType)
            ? Values(property.GetValue(options)!, $"{prefix}{InHocon(property.Name)}.")
            : [(prefix + InHocon(property.Name), property.GetValue(options))]);

    public static string InHocon(string name) => name switch
    {
        // Akka.Remote.Hosting names these options so, and DotNetty the keys.
        nameof(AltsRemotingOptions.HostName) => "hostname",
        nameof(AltsRemotingOptions.PublicHostName) => "public-hostname",
        nameof(AltsRemotingOptions.MaxFrameSize) => "maximum-frame-size",
        _ => JsonNamingPolicy.KebabCaseLower.ConvertName(name),
    };
}
