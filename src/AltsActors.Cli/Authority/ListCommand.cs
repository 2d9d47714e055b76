using System.CommandLine;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal static class ListCommand
{
    public static Command Create()
    {
        var command = new Command("list", "List a folder's identities, with their expiry and whether they are revoked.")
        {
            AuthorityFolder.Folder, Tool.Json,
        };
        command.SetAction(Run);
        return command;
    }

    private static int Run(ParseResult parsed)
    {
        var folder = new AuthorityFolder(parsed);
        var ledger = File.Exists(folder.CertificatePath) ? new Ledger(folder) : throw folder.Missing();
        var byName = ledger.All.ToLookup(one => one.Info.Name);
        List<Row> rows = [.. ledger.Latest.Select(one => new Row(one, ledger.StandingOf(one), [
            .. byName[one.Info.Name].Skip(1).Where(other => ledger.StandingOf(other) == Standing.Valid)
                .Select(other => other.Info.SerialNumber),
        ]))];
        var authorities = ledger.Trusted.ConvertAll(one => new CertificateView(new CertificateInfo(one)));

        if (parsed.GetValue(Tool.Json))
            Tool.PrintJson(new { Identities = rows, Authorities = authorities, ledger.Problems });
        else
            Print(rows, showIssuer: rows.Select(row => row.Issuer).Union(authorities.Select(one => one.Subject)).Count() > 1);

        authorities.ForEach(one => Tool.Status($"Trusted: {PeerText.Quote(one.Name)}, valid until {one.NotAfter:u}."));
        if (folder.Rotation.Step != RotationStep.None)
            Tool.Status(folder.Rotation.AdoptionHint);
        ledger.Problems.ForEach(problem => Tool.Status($"error: {problem}"));
        return ledger.Problems.Count == 0 ? ExitCode.Done : ExitCode.BadInput;
    }

    private static void Print(List<Row> rows, bool showIssuer)
    {
        List<string[]> lines =
        [
            ["NAME", "EXPIRES", "STATUS", "SERIAL", showIssuer ? "CA" : ""],
            .. rows.Select(row => new[]
            {
                PeerText.Escape(row.Name), $"{row.NotAfter:u}",
                row.Status + (row.OlderValidSerialNumbers.Length is > 0 and var count ? $" (+{count} older valid)" : ""),
                row.SerialNumber, showIssuer ? PeerText.Escape(row.Issuer) : "",
            }),
        ];
        int[] widths = [.. lines[0].Select((_, column) => lines.Max(line => line[column].Length))];
        foreach (var line in lines)
            Console.WriteLine(string.Join("  ", line.Zip(widths, (cell, width) => cell.PadRight(width))).TrimEnd());
    }

    /// <summary>The properties are the JSON.</summary>
    private sealed class Row(Issued latest, Standing standing, string[] olderValid)
    {
        public string Name => latest.Info.Name;

        public DateTimeOffset NotAfter => latest.Info.NotAfter;

        public bool Revoked => standing == Standing.Revoked;

        public string Status => standing.Word();

        public string SerialNumber => latest.Info.SerialNumber;

        public string Issuer => latest.Info.Issuer;

        public string CertificateFile => latest.Path;

        public string[] OlderValidSerialNumbers => olderValid;
    }
}
