using System.Numerics;
using System.Text;

namespace AltsActors.Libp2p;

/// <summary>The text encodings of peer ids. Decoders give null for bad text, and are meant for short input.</summary>
internal static class Multibase
{
    private const string Base32 = "abcdefghijklmnopqrstuvwxyz234567";
    private const string Base36 = "0123456789abcdefghijklmnopqrstuvwxyz";
    private const string Base58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";

    /// <summary>Decodes text whose first character names its base.</summary>
    public static byte[]? Decode(string text) => text switch
    {
        _ when !Ascii.IsValid(text) => null,
        ['b' or 'B', .. var digits] => FromBase32(digits.ToLowerInvariant()),
        ['k' or 'K', .. var digits] => FromNumber(digits.ToLowerInvariant(), Base36),
        ['z', .. var digits] => FromBase58(digits),
        ['f' or 'F', .. var digits] when digits.Length % 2 == 0 && digits.All(char.IsAsciiHexDigit) =>
            Convert.FromHexString(digits),
        _ => null,
    };

    public static byte[]? FromBase58(string text) => FromNumber(text, Base58);

    public static string ToBase58(ReadOnlySpan<byte> bytes)
    {
        var text = new StringBuilder();
        for (var rest = new BigInteger(bytes, isUnsigned: true, isBigEndian: true); !rest.IsZero; rest /= Base58.Length)
            text.Insert(0, Base58[(int)(rest % Base58.Length)]);
        return new string(Base58[0], bytes.Length - bytes.TrimStart((byte)0).Length) + text;
    }

    public static string ToBase32(ReadOnlySpan<byte> bytes)
    {
        var text = new StringBuilder();
        int pending = 0, bits = 0;
        foreach (var next in bytes)
        {
            pending = (pending << 8) | next;
            for (bits += 8; bits >= 5; bits -= 5)
                text.Append(Base32[(pending >> (bits - 5)) & 31]);
        }

        return (bits == 0 ? text : text.Append(Base32[(pending << (5 - bits)) & 31])).ToString();
    }

    private static byte[]? FromBase32(string text)
    {
        List<byte> bytes = [];
        int pending = 0, bits = 0;
        foreach (var digit in text)
        {
            pending = (pending << 5) | (Base32.IndexOf(digit, StringComparison.Ordinal) & 31);
            bits += 5;
            if (bits >= 8)
                bytes.Add((byte)(pending >> (bits -= 8)));
        }

        // Encoding again exposes foreign digits, spare digits and spare bits alike.
        return ToBase32([.. bytes]) == text ? [.. bytes] : null;
    }

    /// <summary>One big-endian number, after a zero digit for each leading zero byte.</summary>
    private static byte[]? FromNumber(string text, string alphabet)
    {
        var number = BigInteger.Zero;
        foreach (var digit in text)
        {
            var value = alphabet.IndexOf(digit, StringComparison.Ordinal);
            if (value < 0)
                return null;
            number = (number * alphabet.Length) + value;
        }

        var zeros = new byte[text.Length - text.TrimStart(alphabet[0]).Length];
        return number.IsZero ? zeros : [.. zeros, .. number.ToByteArray(isUnsigned: true, isBigEndian: true)];
    }
}
