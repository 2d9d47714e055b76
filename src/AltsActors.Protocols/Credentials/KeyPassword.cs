using System.Text;

namespace AltsActors.Protocols;

/// <summary>A password, if there is one, and what to say when it does not fit. Not a record, so that it never prints.</summary>
internal sealed class KeyPassword(string? value, string origin, string remedy, Func<string?>? spare = null)
{
    /// <summary>For files that hold no secret.</summary>
    public static readonly KeyPassword None = new(null, "", "Export its certificates as PEM.");

    public string? Value { get; } = string.IsNullOrEmpty(value) ? null : value;

    /// <summary>What to try next, if anything. Windows' <c>echo secret &gt; file</c> leaves a space at the end.</summary>
    public KeyPassword? Next => Value?.Trim() != Value ? new(Value!.Trim(), origin, remedy)
        : spare?.Invoke() is { } other ? new(other, origin: "", remedy)
        : null;

    /// <summary>Takes the identity's password from the setting, or from the first line of the file.</summary>
    public static KeyPassword From(
        SettingNames names, string? password, CredentialFile? file, Func<CredentialFile, byte[]> read) =>
        From(names[Setting.Password], names[Setting.PasswordFile], password, file, read, spare: null);

    /// <param name="snapshot">Holds the values of both settings.</param>
    /// <param name="setting">What messages call the password's setting.</param>
    /// <param name="fileSetting">What they call that of its file.</param>
    /// <param name="spare">Another password, to try if neither is set.</param>
    public static KeyPassword From(FileSnapshot snapshot, string setting, string fileSetting, Func<string?>? spare = null)
    {
        var password = snapshot.Of(setting).Select(given => Encoding.UTF8.GetString(snapshot[given])).FirstOrDefault();
        return From(setting, fileSetting, password, snapshot.Of(fileSetting).FirstOrDefault(), file => snapshot[file], spare);
    }

    public CredentialException Refused(string what) => new(Value is null || origin.Length == 0
        ? $"The {what} needs a password. {remedy}"
        : $"The password from {origin} does not open the {what}. Correct the password.");

    private static KeyPassword From(
        string setting, string fileSetting, string? password, CredentialFile? file, Func<CredentialFile, byte[]> read,
        Func<string?>? spare)
    {
        if (file is null)
            return new(password, setting, $"Set {setting} or {fileSetting}.", string.IsNullOrEmpty(password) ? spare : null);
        if (!string.IsNullOrEmpty(password))
            throw new CredentialException($"Both {setting} and {fileSetting} are set. Remove one.");

        var line = FileText.Decode(read(file)).Split('\n')[0];
        return line.Contains(FileText.Undecodable, StringComparison.Ordinal)
            ? throw file.Problem("The password is not UTF-8 or UTF-16 text. Save the file as UTF-8.")
            : new KeyPassword(line, file.ToString(), $"The first line of {file} is empty. Put the password there.");
    }
}
