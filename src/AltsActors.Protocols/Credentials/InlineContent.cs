using System.Text;

namespace AltsActors.Protocols;

/// <summary>Recognizes a certificate, key or list that is given in a setting itself, as PEM or base64.</summary>
internal static class InlineContent
{
    // Shorter than any key.
    private const int ShortestBase64 = 60;

    /// <summary>True for PEM or base64 of a credential, even a damaged one, unless a file has that name.</summary>
    public static bool IsInline(string value) => Decode(value) is not null && !Path.Exists(value);

    /// <summary>What a file would hold, or null if the text is not a credential.</summary>
    public static byte[]? Decode(string text) => IsPem(text) ? Encoding.UTF8.GetBytes(text) : FromBase64(text, mayBeNested: true);

    /// <summary>Why a value cannot stand in a setting that takes no credentials, or null.</summary>
    public static string? Misplaced(string setting, string value) => IsInline(value)
        ? $"{setting} holds a key or certificate, which it does not take. Move that to the setting that is meant for it."
        : null;

    private static bool IsPem(string text) => text.Contains("-----BEGIN", StringComparison.Ordinal);

    /// <summary>A sequence that opens with a number, an identifier or another sequence, as every credential does.</summary>
    private static bool StartsAsDer(byte[] bytes) => bytes is [0x30, <= 0x84 and var length, ..]
        && (length >= 0x80 || length == bytes.Length - 2)
        && bytes[2 + Math.Max(0, length - 0x80)] is 0x02 or 0x06 or 0x30;

    private static byte[]? FromBase64(string text, bool mayBeNested)
    {
        // An env file keeps its quotes, JSON spells a line break as \n, and some stores use the URL alphabet without padding.
        var digits = string.Concat(
                text.Replace("\\r", "", StringComparison.Ordinal).Replace("\\n", "", StringComparison.Ordinal)
                    .Where(c => !char.IsWhiteSpace(c) && c != '\uFEFF'))
            .Trim('"', '\'').TrimEnd('=').Replace('-', '+').Replace('_', '/');
        if (digits.Length < ShortestBase64)
            return null;

        // What is cut short must fail as that, and not as a missing file.
        var whole = digits.Length % 4 == 1 ? digits[..^1] : digits.PadRight((digits.Length + 3) / 4 * 4, '=');
        if (PemBlock.FromBase64(whole) is not { } bytes)
            return null;

        if (StartsAsDer(bytes) || Pkcs12File.IsJavaKeyStore(bytes) || IsPem(FileText.Decode(bytes)))
            return bytes;

        // A Kubernetes Secret that was filled with base64 has it twice.
        return mayBeNested ? FromBase64(FileText.Decode(bytes), mayBeNested: false) : null;
    }
}
