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

    /// <summary>Reads 32 hex digits, or <c>dd</c> and 32 hex digits.</summary>
    /// <exception cref="FormatException">The text has another form. The message does not repeat it.</exception>
    public static MtProtoSecret Parse(string hex)
    {
        ArgumentNullException.ThrowIfNull(hex);
        const string Forms = "Give 32 hex digits, or dd and 32 hex digits.";
        if (hex.Length % 2 != 0 || !hex.All(char.IsAsciiHexDigit))
            throw new FormatException($"The MTProto secret is not whole bytes in hex. {Forms}");

        var bytes = Convert.FromHexString(hex);
        try
        {
            // By length first: a plain secret may itself begin with dd or ee.
            return bytes switch
            {
                { Length: KeyLength } => new MtProtoSecret([.. bytes], requiresPadding: false),
                [0xdd, ..] and { Length: KeyLength + 1 } => new MtProtoSecret(bytes[1..], requiresPadding: true),
                [0xee, ..] and { Length: > KeyLength } =>
                    throw new FormatException($"The MTProto secret asks for fake TLS (ee), which is not supported. {Forms}"),
                _ => throw new FormatException($"The MTProto secret has {hex.Length} hex digits. {Forms}"),
            };
        }
        finally
        {
            CryptographicOperations.ZeroMemory(bytes);
        }
    }
}
