using System.CommandLine;
using System.Text.Encodings.Web;
using System.Text.Json;
using AltsActors.Protocols;

namespace AltsActors.Cli;

internal static class ExitCode
{
    public const int Done = 0;
    public const int BadInput = 1;
    public const int Usage = 2;
    public const int ConnectionFailed = 3;
    public const int Refused = 4;
    public const int Interrupted = 130;

    public static int For(CloseReason reason) => reason.Code >= CloseCode.Refused ? Refused : ConnectionFailed;
}

/// <summary>Ends the command with a message and no stack trace.</summary>
internal sealed class ToolException(string message, int exitCode = ExitCode.BadInput) : Exception(message)
{
    public int Code { get; } = exitCode;

    public static ToolException Usage(string message) => new(message, ExitCode.Usage);
}

/// <summary>What every command shares: results go to standard output, and status and errors to standard error.</summary>
internal static class Tool
{
    public static readonly Option<bool> Json = new("--json") { Description = "Print the result, or the error, as JSON." };

    private static readonly JsonSerializerOptions JsonFormat =
        new(JsonSerializerDefaults.Web) { WriteIndented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static async Task<int> RunAsync(Command root, string[] args, Func<Option, bool> takesKeys)
    {
        // A RootCommand would add these, but would call itself by the assembly's name.
        root.With([new System.CommandLine.Help.HelpOption(), new VersionOption()]);
        var parsed = root.Parse(args is [] ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
        {
            var command = parsed.CommandResult.Command == root ? "alts" : $"alts {parsed.CommandResult.Command.Name}";
            Status($"error: {SafeArguments.ParseFault(parsed, root)} See `{command} --help`.");
            return ExitCode.Usage;
        }

        try
        {
            SafeArguments.RefuseMisplacedKeys(parsed, takesKeys);
            return await parsed.InvokeAsync(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
        }
        catch (OperationCanceledException)
        {
            return ExitCode.Interrupted;
        }
        catch (Exception error) when (error is ToolException or CredentialException or IOException or UnauthorizedAccessException)
        {
            var reason = (error as AltsException)?.Reason;

            // A libp2p peer id looks like a secret, and is none.
            string Safe(string text) => reason?.Code == CloseCode.UnexpectedPeer ? text : SafeArguments.Scrub(text, parsed);
            Status($"error: {Safe(error.Message)}");
            if (parsed.GetValue(Json))
            {
                var (code, message) = (reason?.Code.ToString(), Safe(reason?.Detail ?? error.Message));
                PrintJson(new { Error = new { code, message, reason?.Remedy, reason?.ReportedByPeer } });
            }

            return reason is not null ? ExitCode.For(reason) : (error as ToolException)?.Code ?? ExitCode.BadInput;
        }
    }

    public static void Status(string line) => Console.Error.WriteLine(line);

    public static void PrintJson(object result) => Console.WriteLine(JsonSerializer.Serialize(result, JsonFormat));

    /// <summary>Prints a labelled line, unless there is nothing to say.</summary>
    public static void PrintField(string label, string? value)
    {
        if (!string.IsNullOrEmpty(value))
            Console.WriteLine($"  {label + ":",-22}{value}");
    }

    /// <summary>
    /// The library refuses a value with <see cref="ArgumentException"/>; from a command line, that is a usage error.
    /// </summary>
    public static T CheckUsage<T>(Func<T> make)
    {
        try
        {
            return make();
        }
        catch (Exception error) when (error is ArgumentException or FormatException)
        {
            throw ToolException.Usage(error.Message.Split(" (Parameter '")[0]);
        }
    }
}
