using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Configuration;
using Akka.Event;
using Akka.Remote;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>The transport's HOCON section, read and checked once.</summary>
internal sealed class TransportSettings
{
    public const string DefaultPath = "akka.remote.alts.tcp";
    private const int SmallestFrameSize = 32000;

    private static readonly string[] CredentialKeys =
    [
        "identity.certificate", "identity.key", "identity.thumbprint", "trust.authorities", "trust.deny-files", "trust.revocation-lists",
    ];

    private readonly ConfigSection _section;
    private readonly List<(LogLevel Level, string Text)> _notes = [];
    private readonly string _hostname;
    private readonly string _publicHostname;
    private readonly int _port;
    private readonly int _publicPort;

    /// <exception cref="ConfigurationException">A value is unusable, or a key that guards access is misspelt.</exception>
    public TransportSettings(ActorSystem system, Config config)
    {
        var root = system.Settings.Config;
        Path = FindPath(root, config);
        string[] inherited = [.. DotNettyKeys.Inherited(system).Where(key => !config.HasPath(key))];
        var section = _section = new ConfigSection(Path, config, ReferenceConfig.All.GetConfig(DefaultPath).WithFallback(ReferenceConfig.Engine))
        {
            Inherited = (DotNettyKeys.Path, root.GetConfig(DotNettyKeys.Path), inherited),
        };
        CheckKeys(inherited);

        _hostname = section.OptionalText("hostname") ?? IPAddress.Any.ToString();
        _publicHostname = section.OptionalText("public-hostname") ?? _hostname;
        _port = section.Number("port", 0, IPEndPoint.MaxPort);
        _publicPort = section.Number("public-port", 0, IPEndPoint.MaxPort);
        MaximumFrameSize = section.Bytes("maximum-frame-size", SmallestFrameSize);
        Scheme = section.Text("scheme") is var scheme && Uri.CheckSchemeName(scheme) && !scheme.Any(char.IsUpper) && !scheme.StartsWith("akka.", StringComparison.Ordinal)
            ? scheme
            : throw section.Invalid("scheme", "a lower-case URI scheme without the akka. in front, such as alts.tcp or tcp");
        AkkaScheme = string.Join('.', ["akka", .. section.List("applied-adapters"), Scheme]);
        Migration = ReadMigration(system, config);

        Files = ReadFiles(section);
        ReloadInterval = section.Duration("reload-interval", allowInfinite: true);
        ExpiryWarning = section.Duration("expiry-warning", longest: TimeSpan.MaxValue);
        HandshakerAddress = section.OptionalText("handshaker-service.address");
        TargetAccounts = section.List("handshaker-service.target-accounts");
        MaxConcurrentHandshakes = section.Number("handshaker-service.max-concurrent-handshakes", least: 1);
        if (HandshakerAddress is null && TargetAccounts.Count > 0)
            throw new ConfigurationException($"{PathOf("handshaker-service.target-accounts")} needs handshaker-service.address. Else use trust.allow.");

        var engine = new AltsSettings(section);
        var dispatcher = section.OptionalText("dispatcher") ?? root.GetString("akka.remote.use-dispatcher");
        Engine = engine with { Dispatcher = string.IsNullOrEmpty(dispatcher) ? Akka.Dispatch.Dispatchers.DefaultDispatcherId : dispatcher };
        if (!system.Dispatchers.HasDispatcher(Engine.Dispatcher))
            throw section.Invalid("dispatcher", "the path of a configured dispatcher");

        AkkaHandshakeTimeout = new AkkaProtocolSettings(root).HandshakeTimeout;
        if (engine.ConnectionTimeout > AkkaHandshakeTimeout)
            Note(LogLevel.WarningLevel, $"{PathOf("connection-timeout")} is cut short by akka.remote.handshake-timeout. Raise that too.");
    }

    public string Path { get; }

    public string Scheme { get; }

    /// <summary>The scheme as users see it, with Akka's prefix and the adapters' names.</summary>
    public string AkkaScheme { get; }

    public int MaximumFrameSize { get; }

    public MigrationMode Migration { get; }

    public CredentialFiles Files { get; }

    public TimeSpan ReloadInterval { get; }

    public TimeSpan ExpiryWarning { get; }

    public string? HandshakerAddress { get; }

    public IReadOnlyList<string> TargetAccounts { get; }

    public int MaxConcurrentHandshakes { get; }

    public AltsSettings Engine { get; }

    /// <summary>Akka's one timer over the transport's Associate and its own handshake.</summary>
    public TimeSpan AkkaHandshakeTimeout { get; }

    /// <summary>Short of Akka's timer, so that the failure that is logged is the one that names the cause.</summary>
    public TimeSpan AssociateDeadline => AkkaHandshakeTimeout * 0.9;

    public static string Bracketed(string host) =>
        IPAddress.TryParse(host, out var address) && address.AddressFamily == AddressFamily.InterNetworkV6 ? $"[{address}]" : host;

    public string PathOf(string key) => _section.PathOf(key);

    public void Report(ILoggingAdapter log) => _notes.ForEach(note => log.Log(note.Level, null, "{0}", note.Text));

    public Address Advertise(string systemName, int boundPort) =>
        new(Scheme, systemName, Bracketed(_publicHostname), _publicPort == 0 ? boundPort : _publicPort);

    public async Task<IPEndPoint> ResolveListenAddressAsync()
    {
        try
        {
            // The last of the preferred family is the one that DotNetty binds and dials.
            var addresses = await HostResolver.ResolveAsync(_hostname, Engine, Engine.ConnectionTimeout).ConfigureAwait(false);
            return new IPEndPoint(addresses.Last(address => address.AddressFamily == addresses[0].AddressFamily), _port);
        }
        catch (IOException error)
        {
            throw new ConfigurationException($"{PathOf("hostname")} is {PeerText.Quote(_hostname)}, but {error.Message}. Give a name or address of this machine.");
        }
    }

    /// <summary>Fails on a key that would look as if it guarded access while it did nothing.</summary>
    public void RefuseCredentialKeys(string because, string alsoRefused)
    {
        foreach (var key in CredentialKeys.Append(alsoRefused))
        {
            if (key == "trust.verify-hosts" ? Files.VerifyHosts : _section.List(key).Count > 0)
                throw new ConfigurationException($"{PathOf(key)} would have no effect, because {because}. Remove one of the two.");
        }
    }

    /// <summary>Akka passes the section but not its path.</summary>
    private static string FindPath(Config root, Config section) =>
        root.GetStringList("akka.remote.enabled-transports")
            .FirstOrDefault(path => root.GetConfig(path)?.Root.ToString() == section.Root.ToString()) ?? DefaultPath;

    private static CredentialFiles ReadFiles(ConfigSection section) => new()
    {
        Certificate = section.OptionalText("identity.certificate"),
        Key = section.OptionalText("identity.key"),
        Password = section.OptionalText("identity.password"),
        PasswordFile = section.OptionalText("identity.password-file"),
        Thumbprint = section.OptionalText("identity.thumbprint"),
        StoreName = section.OptionalText("identity.store-name"),
        StoreLocation = section.OptionalText("identity.store-location"),
        Authorities = section.List("trust.authorities"),
        Allow = section.List("trust.allow"),
        Deny = section.List("trust.deny"),
        DenyFiles = section.List("trust.deny-files"),
        RevocationLists = section.List("trust.revocation-lists"),
        VerifyHosts = section.Flag("trust.verify-hosts"),
    };

    /// <summary>True for a key under trust, under a misspelling of it, or of trust's but put elsewhere.</summary>
    private static bool GuardsAccess(string key)
    {
        var parts = key.Split('.');
        return Spelling.Distance(parts[0], "trust") <= 2 || ReferenceConfig.All.GetConfig($"{DefaultPath}.trust").Root.GetObject().Items.ContainsKey(parts[^1]);
    }

    private void CheckKeys(string[] inherited)
    {
        var unknown = _section.UnknownKeys().ToLookup(entry => DotNettyKeys.IsMeaningless(entry.Key));
        foreach (var (key, message) in unknown[false])
            Note(LogLevel.WarningLevel, GuardsAccess(key) ? throw new ConfigurationException(message) : message);

        if (unknown[true].Any())
            Note(LogLevel.InfoLevel, $"These DotNetty settings mean nothing in {Path}: {string.Join(", ", unknown[true].Select(entry => entry.Key))}.");
        if (inherited.Length > 0)
            Note(LogLevel.InfoLevel, $"These settings are taken from {DotNettyKeys.Path}: {string.Join(", ", inherited)}.");
    }

    private MigrationMode ReadMigration(ActorSystem system, Config config)
    {
        var mode = _section.Text("migration") switch
        {
            "off" or "false" => MigrationMode.Off,
            "accept-alts" => MigrationMode.AcceptAlts,
            "prefer-alts" => MigrationMode.PreferAlts,
            _ => throw _section.Invalid("migration", "off, accept-alts or prefer-alts"),
        };
        if (DotNettyKeys.IsEnabled(system))
            Note(LogLevel.WarningLevel, $"{DotNettyKeys.Path} is enabled too, and its port is not protected by this transport.");
        if (mode == MigrationMode.Off)
            return mode;

        if (Scheme != "tcp")
            throw _section.Invalid("scheme", "\"tcp\" while migration is on, since a DotNetty cluster refuses any other");
        return DotNettyKeys.ObstacleToMigration(system, config) is { } key
            ? throw new ConfigurationException(
                $"{PathOf("migration")} speaks DotNetty's default plaintext, but DotNetty's {key} is set otherwise. Such a cluster needs a full restart.")
            : mode;
    }

    private void Note(LogLevel level, string text) => _notes.Add((level, text));
}
