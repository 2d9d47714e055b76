using System.CommandLine;
using System.CommandLine.Parsing;
using System.Text.RegularExpressions;
using AltsActors.Protocols;

namespace AltsActors.Cli;

/// <summary>Keeps a secret that was typed in the wrong place out of errors, which end up in build logs.</summary>
internal static partial class SafeArguments
{
    /// <summary>Says why the command line does not parse. Of its words, only a misspelt flag or command is shown.</summary>
    public static string ParseFault(ParseResult parsed, Command root)
    {
        if (parsed.UnmatchedTokens is not [var first, ..])
        {
            return Values(parsed).Aggregate(
                parsed.Errors[0].Message, (message, value) => message.Replace($" '{value}'", "", StringComparison.Ordinal));
        }

        // An unknown flag that comes first is taken for the command's argument, and its value is left over.
        var stray = parsed.CommandResult.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens)
            .Select(token => token.Value).Concat(parsed.UnmatchedTokens)
            .Select(word => word.Split('=', ':')[0])
            .FirstOrDefault(word => FlagName().IsMatch(word));
        stray ??= parsed.CommandResult.Command == root && CommandName().IsMatch(first) ? first : null;
        return stray is null
            ? $"Unknown command, flag or argument {SettingText.Hidden}. Put quotes around a value that has spaces."
            : $"Unknown command, flag or argument {PeerText.Quote(stray)}.";
    }

    /// <summary>Stops a key before a command can take it for a name, and print it or make a file of it.</summary>
    public static void RefuseMisplacedKeys(ParseResult parsed, Func<Option, bool> takesKeys)
    {
        foreach (var given in parsed.CommandResult.Children)
        {
            var name = given switch
            {
                OptionResult { Option: var option } when !takesKeys(option) => option.Name,
                ArgumentResult { Argument: var argument } => $"<{argument.Name}>",
                _ => null,
            };
            foreach (var token in name is null ? [] : given.Tokens)
            {
                if (InlineContent.Misplaced(name!, token.Value) is { } fault)
                    throw ToolException.Usage(fault);
            }
        }
    }

    public static string Scrub(string message, ParseResult parsed) =>
        Values(parsed).Where(value => !SettingText.IsPlainPath(value, ".")).Aggregate(message, SettingText.Scrub);

    private static IEnumerable<string> Values(ParseResult parsed) =>
        parsed.Tokens.Where(token => token.Type == TokenType.Argument).Select(token => token.Value);

    [GeneratedRegex("^(-[A-Za-z]|-[a-z-]{2,30}|--[a-z][a-z0-9-]{0,30})$")]
    private static partial Regex FlagName();

    [GeneratedRegex("^[a-z-]{1,16}$")]
    private static partial Regex CommandName();
}
