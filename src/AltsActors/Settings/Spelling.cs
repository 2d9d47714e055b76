namespace AltsActors;

internal static class Spelling
{
    /// <summary>The known key that a misspelt or misplaced one most likely stands for, or null.</summary>
    public static string? Nearest(string key, IReadOnlyList<string> known)
    {
        var closest = known.MinBy(candidate => Distance(key, candidate));
        return closest is not null && Distance(key, closest) <= Math.Max(2, key.Length / 4)
            ? closest
            : known.FirstOrDefault(candidate => LastPart(candidate) == LastPart(key));
    }

    public static int Distance(string one, string other)
    {
        int[] row = [.. Enumerable.Range(0, other.Length + 1)];
        for (var i = 1; i <= one.Length; i++)
        {
            var diagonal = row[0];
            row[0] = i;
            for (var j = 1; j <= other.Length; j++)
            {
                var substitution = diagonal + (char.ToLowerInvariant(one[i - 1]) == char.ToLowerInvariant(other[j - 1]) ? 0 : 1);
                (diagonal, row[j]) = (row[j], Math.Min(substitution, Math.Min(row[j], row[j - 1]) + 1));
            }
        }

        return row[^1];
    }

    private static string LastPart(string key) => key[(key.LastIndexOf('.') + 1)..];
}
