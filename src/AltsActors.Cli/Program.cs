using System.CommandLine;
using AltsActors.Cli;

var root = new Command(
    "alts",
    "Issues and inspects AltsActors credentials, probes a node, and opens a connection.\n"
    + "To start: alts init, then alts issue node-1.\n"
    + "Exit codes: 0 done, 1 unusable file or input, 2 bad command line, 3 connection failed, 4 refused, 130 interrupted.")
{
    InitCommand.Create(),
    IssueCommand.Create(),
    RenewCommand.Create(),
    RevokeCommand.Create(),
    ListCommand.Create(),
    RotateCommand.Create(),
    InspectCommand.Create(),
    ProbeCommand.Create(),
    ListenCommand.Create(),
    ConnectCommand.Create(),
    HandshakerCommand.Create(),
};
return await Tool.RunAsync(root, args, takesKeys: CredentialOptions.MayBeInline);

// Declared, or ASP.NET Core's generator would make the class public.
internal sealed partial class Program;
