using System.CommandLine;
using AltsActors.AspNetCore;
using Microsoft.Extensions.Logging;
using static AltsActors.Cli.OptionKinds;

namespace AltsActors.Cli;

internal static class HandshakerCommand
{
    private static readonly Argument<string> Address = new("address")
    {
        Description = "unix:/path, for this user alone, or 127.0.0.1:PORT, for every local user. Port 0 takes a free one.",
    };

    private static readonly Option<bool> AllowRemote =
        Flag("--allow-remote", "Serve other machines too. Whoever reaches the service can act as its identity.");

    private static readonly Option<TimeSpan?> Timeout =
        Duration("--timeout", "The deadline of each handshake. [default: 30s]", TimeSpan.FromDays(1));

    private static readonly Option<int?> MaxHandshakes = new("--max-concurrent-handshakes")
    {
        HelpName = "count",
        Description = "The most unfinished handshakes. [default: 4096]",
    };

    private static readonly Option<bool> Verbose = Flag("--verbose", "Log each finished handshake, and not only failures.");

    public static Command Create()
    {
        var command = new Command("handshaker", "Run an ALTS handshaker service, for gRPC in other languages.")
        {
            Address, AllowRemote, Timeout, MaxHandshakes, Verbose,
        };
        command.With(CredentialOptions.All).SetAction(RunAsync);
        return command;
    }

    private static async Task RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var defaults = new HandshakerServiceOptions();
        var options = new HandshakerServiceOptions
        {
            AllowRemoteCallers = parsed.GetValue(AllowRemote),
            RequireHybridKeyExchange = parsed.GetValue(CredentialOptions.RequireHybrid),
            HandshakeTimeout = parsed.GetValue(Timeout) ?? defaults.HandshakeTimeout,
            MaxConcurrentHandshakes = parsed.GetValue(MaxHandshakes) switch
            {
                < 1 => throw ToolException.Usage($"{MaxHandshakes.Name} must be at least 1."),
                var given => given ?? defaults.MaxConcurrentHandshakes,
            },
        };
        var address =
            Tool.CheckUsage(() => HandshakerHost.ReadAddress(parsed.GetRequiredValue(Address), options.AllowRemoteCallers));
        using var watcher = CredentialOptions.Watch(parsed);

        // The host's own log would repeat a bind failure with a stack trace.
        await using var host = await HandshakerHost.StartAsync(address, watcher.Credentials, options, logging => logging
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
            .AddSimpleConsole(format => format.SingleLine = true)
            .SetMinimumLevel(LogLevel.Warning)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None)
            .AddFilter(AltsLog.Category, parsed.GetValue(Verbose) ? LogLevel.Debug : LogLevel.Warning));
        Tool.Status($"Listening on {host.Address} as {watcher.Credentials.Identity}");
        if (options.AllowRemoteCallers)
            Tool.Status("warning: Whoever reaches this address can act as that identity, and keys travel unencrypted.");
        await host.WaitForShutdownAsync(cancellationToken);
    }
}
