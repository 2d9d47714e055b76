namespace AltsActors.Protocols;

/// <summary>Turns the values that settings have now into files.</summary>
internal sealed class FileLocator(CredentialFiles settings)
{
    // Kept, so that an application which changes its working directory does not lose its files.
    private string? _workingDirectory;

    /// <exception cref="CredentialException">A value is neither a path nor inline content.</exception>
    public List<CredentialFile> Find(params Setting[] group) => [.. group.SelectMany(Find)];

    private IEnumerable<CredentialFile> Find(Setting setting)
    {
        var (name, values) = (settings.Names[setting], settings.Now(setting));
        return values
            .Where(value => setting.Kind == SettingKind.List || value.Length > 0)
            .Select((value, index) =>
                setting.Kind == SettingKind.Password ? CredentialFile.Literal(name, value)
                : setting.MayBeInline && value is not null && InlineContent.IsInline(value)
                    ? CredentialFile.Inline(name, values.Count > 1 ? index + 1 : null, value)
                : new CredentialFile(name, value!, Folders(value)));
    }

    private string[] Folders(string? path)
    {
        if (path is null || Path.IsPathFullyQualified(path))
            return [];
        _workingDirectory ??= Environment.CurrentDirectory;
        return settings.ContentRoot is { } root ? [_workingDirectory, root] : [_workingDirectory];
    }
}
