namespace AltsActors.Grpc.Tests;

/// <summary>One authority, and the handshaker services that a test starts under it.</summary>
public abstract class Site : IAsyncLifetime
{
    private readonly List<HandshakerHost> _services = [];
    private readonly List<HandshakerServiceProtocol> _clients = [];

    protected CertificateAuthority Authority { get; } = CertificateAuthority.Create("Test CA");

    public Task InitializeAsync() => Task.CompletedTask;

    public virtual async Task DisposeAsync()
    {
        _clients.ForEach(client => client.Dispose());
        foreach (var service in _services)
            await service.DisposeAsync();
        Authority.Dispose();
    }

    protected AltsProtocol Embedded(string name) => new(Authority.IssueCredentials(name));

    protected Task<string> StartServiceAsync(string name) => StartServiceAsync(Authority.IssueCredentials(name));

    protected async Task<string> StartServiceAsync(AltsCredentials credentials, string address = "127.0.0.1:0")
    {
        _services.Add(
            await HandshakerHost.StartAsync(HandshakerHost.ReadAddress(address, allowRemote: false), credentials, new()));
        return _services[^1].Address;
    }

    protected HandshakerServiceProtocol Through(string address, params string[] targets)
    {
        _clients.Add(new HandshakerServiceProtocol(address) { TargetAccounts = targets, ResponseTimeout = Loopback.Patience });
        return _clients[^1];
    }

    protected async Task<ConnectionProtocol> ProtocolAsync(string name, bool throughService) =>
        throughService ? Through(await StartServiceAsync(name)) : Embedded(name);

    protected static async Task<CloseReason> ReasonOfAsync(Task failing) =>
        (await Assert.ThrowsAsync<AltsException>(() => failing.WaitAsync(2 * Loopback.Patience))).Reason;
}
