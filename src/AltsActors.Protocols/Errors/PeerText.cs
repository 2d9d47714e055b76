using System.Globalization;
using System.Text;

namespace AltsActors.Protocols;

/// <summary>Makes text that a peer chose safe for logs and terminals.</summary>
public static class PeerText
{
    private const int MaxLength = 200;

    /// <summary>Escapes all but printable ASCII, and cuts the result at about 200 characters.</summary>
    public static string Escape(string? text)
    {
        var safe = new StringBuilder();
        foreach (var c in text ?? "")
        {
            if (safe.Length >= MaxLength)
                return safe.Append("...").ToString();

            if (c is '"' or '\\')
                safe.Append('\\').Append(c);
            else if (c is >= ' ' and <= '~')
                safe.Append(c);
            else
                safe.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}");
        }

        return safe.ToString();
    }

    internal static string Quote(string? text) => $"\"{Escape(text)}\"";

    internal static string List(IEnumerable<string> items) => $"[{Escape(string.Join(", ", items.Take(MaxLength)))}]";
}
