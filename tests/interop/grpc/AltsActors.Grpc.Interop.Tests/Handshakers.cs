namespace AltsActors.Grpc.Interop.Tests;

/// <summary>Credentials made by the alts tool, and an <c>alts handshaker</c> process for each account.</summary>
public sealed class Handshakers : IAsyncLifetime, IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly List<PeerProcess> _processes = [];
    private readonly Dictionary<string, string> _addresses = [];

    public string this[string account] => _addresses[account];

    public async Task InitializeAsync()
    {
        await Run("init").FinishAsync();
        foreach (var account in new[] { "server", "admin", "guest", "outcast" })
        {
            await Run("issue", account).FinishAsync();
            _addresses[account] = await ServeAsync("127.0.0.1:0", account, account == "server" ? ["--deny", "outcast"] : []);
        }
    }

    public Task<string> ServeOnUnixSocketAsync(string account) =>
        ServeAsync($"unix:{_folder.PathOf(account + ".sock")}", account, []);

    public HandshakerServiceProtocol Through(string account, params string[] targets) =>
        new(this[account]) { TargetAccounts = targets, ResponseTimeout = Loopback.Patience };

    public AltsProtocol Embedded(string account) => new(new CredentialFiles
    {
        Certificate = _folder.PathOf($"{account}.crt"),
        Key = _folder.PathOf($"{account}.key"),
        Authorities = [_folder.PathOf("ca.crt")],
    }.Load());

    public Task DisposeAsync() => Task.CompletedTask;

    public void Dispose()
    {
        _processes.ForEach(process => process.Dispose());
        _folder.Dispose();
    }

    private async Task<string> ServeAsync(string address, string account, string[] rules) =>
        (await Run(["handshaker", address, "--as", account, .. rules]).ExpectAsync("Listening on")).Split(' ')[0];

    // The tool announces its address on standard error.
    private PeerProcess Run(params string[] arguments)
    {
        var tool = Path.Combine(AppContext.BaseDirectory, "AltsActors.Cli.dll");
        _processes.Add(new PeerProcess("sh", ["-c", "exec dotnet \"$@\" 2>&1", "sh", tool, .. arguments, "--dir", _folder.Root]));
        return _processes[^1];
    }
}
