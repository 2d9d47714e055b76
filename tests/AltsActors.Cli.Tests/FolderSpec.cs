using System.Text.Json;
using AltsActors.Protocols;
using AltsActors.TestSupport;

namespace AltsActors.Cli.Tests;

/// <summary>Runs the tool in a scratch folder, and judges what it leaves in certs/ as a node would.</summary>
public abstract class FolderSpec : IDisposable
{
    protected TempFolder Folder { get; } = new();

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    protected string Read(string name) => File.ReadAllText(Folder.PathOf(name));

    /// <summary>What a node has once it is given its four files.</summary>
    protected AltsCredentials Load(string name) => new CredentialFiles
    {
        Certificate = Folder.PathOf($"certs/{name}.crt"),
        Key = Folder.PathOf($"certs/{name}.key"),
        Authorities = [Folder.PathOf("certs/ca.crt")],
        RevocationLists = [Folder.PathOf("certs/ca.crl")],
    }.Load();

    /// <summary>Why a node with that trust refuses the identity, or null.</summary>
    protected static CloseCode? Verdict(AltsIdentity identity, AltsTrust trust) =>
        SelfCheck.Refusal(identity, trust, DateTimeOffset.UtcNow)?.Code;

    protected static string[] Texts(JsonElement list, string property) =>
        [.. list.EnumerateArray().Select(one => one.Text(property))];

    protected async Task RunAllAsync(params string[] commands)
    {
        foreach (var command in commands)
            (await Run(command)).Ends(0);
    }

    private protected Task<ToolResult> Run(string arguments) => ToolProcess.RunAsync(Folder, arguments);
}
