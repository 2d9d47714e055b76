using System.Text;

namespace AltsActors.Protocols;

/// <summary>
/// One block of a PEM file. Unlike <see cref="System.Security.Cryptography.PemEncoding"/>, which skips a damaged block,
/// the reader refuses the file: a bundle cut short must not pass for a shorter bundle.
/// </summary>
/// <param name="Label">The words after BEGIN.</param>
/// <param name="Der">The decoded body.</param>
/// <param name="Cipher">The DEK-Info header of a key in OpenSSL's traditional encryption.</param>
internal sealed record PemBlock(string Label, byte[] Der, string? Cipher = null)
{
    private const string Dashes = "-----";
    private const string Begin = Dashes + "BEGIN ";

    public static List<PemBlock> ReadAll(string text)
    {
        // JSON and environment variables spell a line break as \n, and web pages a space as U+00A0.
        text = text.Replace("\\r", "", StringComparison.Ordinal).Replace("\\n", "\n", StringComparison.Ordinal)
            .Replace('\u00A0', ' ');
        var parts = text.Split(Begin);
        List<PemBlock> blocks = [];
        var outside = parts[0];
        foreach (var part in parts.Skip(1))
        {
            RefuseStrayMarker(outside, blocks.Count);
            var label = part.Split(Dashes, 2)[0];
            var end = $"{Dashes}END {label}{Dashes}";
            if (part[label.Length..].Split(end, 2) is not [{ Length: > 5 } body, var rest])
                throw Damaged(blocks.Count, "has no matching END line");

            blocks.Add(Decode(label, body[Dashes.Length..]) ?? throw Damaged(blocks.Count, "is not valid base64"));
            outside = rest;
        }

        RefuseStrayMarker(outside, blocks.Count);
        var lastLine = outside[(outside.LastIndexOf('\n') + 1)..].TrimStart();
        if (blocks.Count > 0 && lastLine.Length > 0 && Begin.StartsWith(lastLine, StringComparison.Ordinal))
            throw Damaged(blocks.Count, "stops within its BEGIN line");
        if (blocks.Count > 0 && outside.Contains('\0', StringComparison.Ordinal))
            throw Damaged(blocks.Count, "is binary data, or text in another encoding");
        return blocks;
    }

    public static byte[]? FromBase64(string text)
    {
        var bytes = new byte[text.Length];
        return Convert.TryFromBase64String(text, bytes, out var count) && count > 0 ? bytes[..count] : null;
    }

    private static PemBlock? Decode(string label, string body)
    {
        string? cipher = null;
        var base64 = new StringBuilder();
        foreach (var line in body.Split('\n', StringSplitOptions.TrimEntries))
        {
            if (line.StartsWith("DEK-Info:", StringComparison.Ordinal))
                cipher = line;
            else if (!line.StartsWith("Proc-Type:", StringComparison.Ordinal))
                base64.Append(line);
        }

        return FromBase64(base64.ToString()) is { } der ? new PemBlock(label, der, cipher) : null;
    }

    private static void RefuseStrayMarker(string outside, int index)
    {
        if (outside.Contains(Dashes + "END ", StringComparison.Ordinal))
            throw Damaged(index, "has no BEGIN line");
    }

    private static CredentialException Damaged(int index, string how) =>
        new($"PEM block {index + 1} {how}, so the content is cut short or damaged. Write it again in full.");
}
