using Akka.Actor.Setup;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>Gives the values that a setting has now, or null if those of the HOCON stand.</summary>
/// <exception cref="CredentialException">The configuration has become unusable.</exception>
internal delegate IReadOnlyList<string>? SettingSource(Setting setting, IReadOnlyList<string> inHocon);

/// <summary>What AltsActors.Hosting tells the transport beside the HOCON, which Akka may log and never reloads.</summary>
internal sealed class HostSetup : Setup
{
    /// <summary>Where a relative path starts if the working directory lacks the file.</summary>
    public string? ContentRoot { get; init; }

    /// <summary>Null leaves it to the provider that the HOCON names.</summary>
    public bool? DirectPath { get; set; }

    public List<string> Warnings { get; } = [];

    /// <summary>One for each call of WithAltsRemoting, the latest first.</summary>
    public List<SettingSource> Sources { get; } = [];

    public IReadOnlyList<string>? Resolve(Setting setting, IReadOnlyList<string> inHocon) =>
        Sources.Select(source => source(setting, inHocon)).FirstOrDefault(values => values is not null);
}
