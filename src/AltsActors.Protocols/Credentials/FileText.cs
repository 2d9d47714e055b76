using System.Text;

namespace AltsActors.Protocols;

/// <summary>Decodes text as editors and shells save it. Bytes that do not decode become U+FFFD.</summary>
internal static class FileText
{
    public const char Undecodable = '\uFFFD';

    public static string Decode(byte[] content)
    {
        var encoding = content switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };

        // Files joined with cat carry a byte-order mark in the middle, and DOS's copy appends a Ctrl-Z.
        return encoding.GetString(content).Replace("\uFEFF", "", StringComparison.Ordinal)
            .TrimEnd('\u001A').ReplaceLineEndings("\n");
    }
}
