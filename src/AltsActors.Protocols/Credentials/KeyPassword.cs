namespace AltsActors.Protocols;

/// <summary>A password, if there is one, and what to say when it does not fit. Not a record, so that it never prints.</summary>
internal sealed class KeyPassword(string? value, string origin, string remedy)
{
    /// <summary>For files that hold no secret.</summary>
    public static readonly KeyPassword None = new(null, "", "Export its certificates as PEM.");

    public string? Value { get; } = string.IsNullOrEmpty(value) ? null : value;

    /// <summary>What to try next, if anything. Windows' <c>echo secret &gt; file</c> leaves a space at the end.</summary>
    public KeyPassword? Trimmed => Value?.Trim() == Value ? null : new(Value!.Trim(), origin, remedy);

    /// <summary>Takes the password from the setting, or from the first line of the file.</summary>
    public static KeyPassword From(SettingNames names, string? password, CredentialFile? file, Func<CredentialFile, byte[]> read)
    {
        var remedy = $"Set {names[Setting.Password]} or {names[Setting.PasswordFile]}.";
        if (file is null)
            return new KeyPassword(password, names[Setting.Password], remedy);
        if (!string.IsNullOrEmpty(password))
        {
            throw new CredentialException(
                $"Both {names[Setting.Password]} and {names[Setting.PasswordFile]} are set. Remove one.");
        }

        var line = FileText.Decode(read(file)).Split('\n')[0];
        return line.Contains(FileText.Undecodable, StringComparison.Ordinal)
            ? throw file.Problem("The password is not UTF-8 or UTF-16 text. Save the file as UTF-8.")
            : new KeyPassword(line, file.ToString(), $"The first line of {file} is empty. Put the password there.");
    }

    public CredentialException Refused(string what) => new(Value is null
        ? $"The {what} needs a password. {remedy}"
        : $"The password from {origin} does not open the {what}. Correct the password.");
}
