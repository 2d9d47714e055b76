using System.Buffers.Text;
using System.Security.Cryptography;

namespace AltsActors.MtProto;

/// <summary>A proxy secret. Everyone who uses the proxy knows it, so it keeps outsiders from reading but names no one.</summary>
public sealed class MtProtoSecret
{
    private const int KeyLength = 16;

    private readonly byte[] _key;

    private MtProtoSecret(byte[] key, bool requiresPadding) => (_key, RequiresPadding) = (key, requiresPadding);

    /// <summary>True for the <c>dd</c> form, which calls for the padded intermediate transport.</summary>
    public bool RequiresPadding { get; }

    internal ReadOnlySpan<byte> Key => _key;

    /// <summary>
    /// Reads 32 hex digits, or <c>dd</c> and 32 hex digits, or the same bytes in base64 as a proxy link gives them: in either
    /// alphabet, with or without padding and percent escapes.
    /// </summary>
    /// <exception cref="FormatException">The text has another form. The message does not repeat it.</exception>
    public static MtProtoSecret Parse(string hex)
    {
        ArgumentNullException.ThrowIfNull(hex);
        const string Forms = "Give 32 hex digits, dd and 32 hex digits, or the same bytes in base64.";

        // Hex first, as Telegram's clients read it, so that hex cut short is not taken for another secret in base64.
        var text = Uri.UnescapeDataString(hex.Trim());
        var isHex = text.All(char.IsAsciiHexDigit);
        var bytes = !isHex ? FromBase64(text) : text.Length % 2 == 0 ? Convert.FromHexString(text) : [];
        try
        {
            // By length first: a plain secret may itself begin with dd or ee.
            return bytes switch
            {
                { Length: KeyLength } => new MtProtoSecret([.. bytes], requiresPadding: false),
                [0xdd, ..] and { Length: KeyLength + 1 } => new MtProtoSecret(bytes[1..], requiresPadding: true),
                [0xee, ..] and { Length: > KeyLength } =>
                    throw new FormatException($"The MTProto secret asks for fake TLS (ee), which is not supported. {Forms}"),
                _ when isHex => throw new FormatException($"The MTProto secret has {text.Length} hex digits. {Forms}"),
                _ => throw new FormatException($"The MTProto secret is not whole bytes in hex, nor a secret in base64. {Forms}"),
            };
        }
        finally
        {
            CryptographicOperations.ZeroMemory(bytes);
        }
    }

    private static byte[] FromBase64(string text)
    {
        var urlSafe = text.Replace('+', '-').Replace('/', '_');
        return Base64Url.IsValid(urlSafe) ? Base64Url.DecodeFromChars(urlSafe) : [];
    }
}
