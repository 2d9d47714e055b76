using System.Net;
using Akka.Actor;
using Akka.Configuration;
using Akka.Event;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>Takes the protocol from a setup, a handshaker service or credential files, and applies the peer rules.</summary>
internal sealed class TransportSecurity : IDisposable
{
    public const string ApplicationProtocol = "akka-remote/1";

    private readonly TransportSettings _settings;
    private readonly ILoggingAdapter _log;
    private readonly NameRules _allow;
    private readonly DenyRules _deny;
    private readonly IDisposable? _owned;
    private readonly Migrator _migrator;
    private readonly ConnectionProtocol _secure;

    /// <exception cref="ConfigurationException">The credentials or rules are unusable.</exception>
    public TransportSecurity(ActorSystem system, TransportSettings settings, ILoggingAdapter log, bool wantsDirectPath)
        : this(system.Settings.Setup.Get<AltsTransportSetup>().GetOrElse(null!), settings, log, wantsDirectPath)
    {
    }

    public TransportSecurity(
        AltsTransportSetup? setup, TransportSettings settings, ILoggingAdapter log, bool wantsDirectPath = false)
    {
        (_settings, _log) = (settings, log);
        OffersDirectPath = wantsDirectPath && setup is not { Credentials: null };
        _allow = Configured(Setting.Allow.Key, () => new NameRules(settings.Files.Allow));
        _deny = Configured(Setting.Deny.Key, () => new DenyRules(settings.Files.Deny));
        _migrator = new Migrator(settings, log);

        var isEmbedded = setup is null ? settings.HandshakerAddress is null : setup.Protocol is AltsProtocol;
        if (settings.RequiresHybrid && !isEmbedded)
        {
            throw new ConfigurationException(
                $"{settings.PathOf(TransportSettings.RequireHybridKey)} would have no effect, because this node does not run "
                + "the embedded handshake. Remove it. For a service, use `alts handshaker --require-hybrid-key-exchange`.");
        }

        ConnectionProtocol protocol;
        if (setup is not null)
        {
            settings.RefuseCredentialKeys(
                "an AltsTransportSetup gives the credentials",
                settings.HandshakerAddress is null ? null : "handshaker-service.address");
            protocol = setup.Credentials is { } credentials ? Embedded(credentials, OffersDirectPath) : setup.Protocol;
            if (protocol is AltsProtocol given)
            {
                Configured(null, () => given.Credentials.Identity.RequireBothRoles());
                _owned = Audit = new CredentialAudit(
                    given.Credentials,
                    Log,
                    settings.ExpiryWarning,
                    trust => trust.VerifyHosts || settings.Files.VerifyHosts ? settings.Address.PublicHost : null);
            }
        }
        else if (settings.HandshakerAddress is { } address)
        {
            settings.RefuseCredentialKeys(
                "the handshaker service holds the credentials", settings.Files.VerifyHosts ? Setting.VerifyHosts.Key : null);
            protocol = Configured("handshaker-service", () => LoadHandshakerClient(address));
            _owned = protocol as IDisposable;
        }
        else
        {
            _owned = Watcher = Configured(null, () => CredentialWatcher.Start(
                settings.Files,
                Log,
                identity => identity.RequireBothRoles(),
                settings.ReloadInterval,
                settings.ExpiryWarning,
                host: settings.Address.PublicHost));
            (protocol, Audit) = (Embedded(Watcher.Credentials, OffersDirectPath), Watcher.Audit);
        }

        if (!protocol.AuthenticatesPeer)
        {
            throw new ConfigurationException(
                $"The protocol {protocol.Name} does not authenticate its peer, so remoting refuses it. "
                + $"Give {nameof(AltsTransportSetup)} credentials, or a protocol that does.");
        }

        // A watcher's trust holds these rules too, and its audit has told of them.
        foreach (var warning in Watcher is null ? _deny.Warnings.Concat(_allow.Warnings) : [])
            Log(new CredentialNotice(true, warning));

        if (settings.RequiresHybrid)
            protocol = ((AltsProtocol)protocol).RequiringHybrid();

        Credentials = (protocol as AltsProtocol)?.Credentials;
        (_secure, Inbound) = (protocol, _migrator.Accepting(protocol));
    }

    public ConnectionProtocol Inbound { get; }

    /// <summary>False for a protocol given in code, which makes its own offers.</summary>
    public bool OffersDirectPath { get; }

    /// <summary>Null unless the embedded handshake is used.</summary>
    public AltsCredentials? Credentials { get; }

    /// <summary>Null if <see cref="Credentials"/> is.</summary>
    public CredentialAudit? Audit { get; }

    /// <summary>Null unless the credentials come from files.</summary>
    public CredentialWatcher? Watcher { get; }

    private bool VerifiesHosts => _settings.Files.VerifyHosts || Credentials is { Trust.VerifyHosts: true };

    public static AltsProtocol Embedded(AltsCredentials credentials, bool direct = false) =>
        new(credentials) { ApplicationProtocols = Applications(direct) };

    /// <summary>The rules of the HOCON. The embedded handshake has applied them already if its trust came from there.</summary>
    public CloseReason? Authorize(PeerContext peer) =>
        IsMigrant(peer) ? null : NameRules.Check(peer.Name, peer.Certificate, _allow, _deny);

    public CloseReason? CheckHost(IConnectionLink link, string? host) =>
        host is null || !VerifiesHosts || IsMigrant(link.Peer) ? null : link.RequireHost(host);

    public ConnectionProtocol Outbound(Address remote) => _migrator.Dialling(remote, _secure);

    public void Announce(IPEndPoint bound)
    {
        _log.Info("Listening on {0}{1}.", bound, Credentials is null ? "" : $" as {Credentials.Identity}");
        _migrator.Start(usesTlsIdentity: Watcher is not null && _settings.Files.Fallback is not null, VerifiesHosts);
    }

    public void Dispose()
    {
        _migrator.Dispose();
        _owned?.Dispose();
    }

    private static string[] Applications(bool direct) =>
        direct ? [DirectFormat.ApplicationProtocol, ApplicationProtocol] : [ApplicationProtocol];

    private bool IsMigrant(PeerContext peer) => _settings.Migration != MigrationMode.Off && !peer.IsAuthenticated;

    private ConnectionProtocol LoadHandshakerClient(string address) =>
        IHandshakerClientFactory.Find()?.Create(
            address, Applications(OffersDirectPath), _settings.TargetAccounts, _settings.MaxConcurrentHandshakes)
        ?? throw new ArgumentException("Add the AltsActors.Grpc package, in the same version, to the application.");

    private T Configured<T>(string? key, Func<T> load)
    {
        try
        {
            return load();
        }
        catch (Exception error) when (error is CredentialException or ArgumentException)
        {
            throw new ConfigurationException($"{(key is null ? _settings.Path : _settings.PathOf(key))}: {error.Message}");
        }
    }

    private void Log(CredentialNotice notice) => _log.Log(
        notice.IsError ? LogLevel.ErrorLevel : notice.IsWarning ? LogLevel.WarningLevel : LogLevel.InfoLevel,
        null,
        "{0}",
        notice.Message);
}
