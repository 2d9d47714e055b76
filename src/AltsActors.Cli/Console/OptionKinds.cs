using System.CommandLine;
using System.Globalization;

namespace AltsActors.Cli;

/// <summary>Builds the kinds of option that the commands use.</summary>
internal static class OptionKinds
{
    public static Option<string> Text(string name, string valueName, string description, params string[] aliases) =>
        NotEmpty(new Option<string>(name, aliases) { HelpName = valueName, Description = description });

    public static Option<string[]> Repeated(string name, string valueName, string description, params string[] aliases) =>
        NotEmpty(new Option<string[]>(name, aliases)
        {
            HelpName = valueName,
            Description = $"{description} May be repeated.",
            Arity = ArgumentArity.OneOrMore,
        });

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description };

    /// <summary>Null when absent.</summary>
    public static Option<T?> Choice<T>(string name, string description, params (string Word, T Value)[] choices)
        where T : struct => new(name)
        {
            HelpName = string.Join('|', choices.Select(choice => choice.Word)),
            Description = description,
            CustomParser = result =>
            {
                var index = Array.FindIndex(
                    choices, choice => choice.Word.Equals(result.Tokens[0].Value, StringComparison.OrdinalIgnoreCase));
                if (index >= 0)
                    return choices[index].Value;
                result.AddError($"{name} takes one of {string.Join(", ", choices.Select(choice => choice.Word))}.");
                return null;
            },
        };

    /// <summary>Null when absent. A bare number is refused, since days and seconds would both be fair guesses.</summary>
    public static Option<TimeSpan?> Duration(string name, string description, TimeSpan longest) => new(name)
    {
        HelpName = "time",
        Description = description,
        CustomParser = result =>
        {
            var text = result.Tokens[0].Value;
            var number = text.TrimEnd("smhdy".ToCharArray());
            var unit = text[number.Length..] switch
            {
                "ms" => 0.001,
                "s" => 1,
                "m" => 60,
                "h" => 3600,
                "d" => 86400,
                "y" => 365 * 86400,
                _ => 0,
            };
            if (uint.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out var count)
                && count * unit > 0 && count * unit <= longest.TotalSeconds)
            {
                return TimeSpan.FromSeconds(count * unit);
            }

            result.AddError(
                $"{name} takes a whole number and a unit (ms, s, m, h, d or y), such as 30s or 90d, up to {longest.Days}d.");
            return null;
        },
    };

    public static bool IsGiven(this ParseResult parsed, Option option) => parsed.GetResult(option) is { Implicit: false };

    public static Command With(this Command command, IEnumerable<Option> options)
    {
        foreach (var option in options)
            command.Add(option);
        return command;
    }

    // An unset shell variable must not pass for a default.
    private static Option<T> NotEmpty<T>(Option<T> option)
    {
        option.Validators.Add(result =>
        {
            if (result.Tokens.Any(token => token.Value.Length == 0))
                result.AddError($"{option.Name} has an empty value.");
        });
        return option;
    }
}
