using Akka.Actor;
using Akka.Configuration;
using Akka.Dispatch;
using Akka.Event;
using Akka.Remote;
using Akka.Remote.Transport.DotNetty;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>The transport's HOCON section, read and checked once.</summary>
internal sealed class TransportSettings
{
    public const string DefaultPath = "akka.remote.alts.tcp";
    public const string RequireHybridKey = "require-hybrid-key-exchange";
    private const int SmallestFrameSize = 32000;

    private readonly ConfigSection _section;
    private readonly List<(LogLevel Level, string Text)> _notes = [];

    /// <exception cref="ConfigurationException">A value is unusable, or a key that guards access is misspelt.</exception>
    public TransportSettings(ActorSystem system, Config config)
        : this(
            system.Settings.Config,
            config,
            system.Settings.Setup.Get<HostSetup>().GetOrElse(null!),
            system.Settings.Setup.Get<DotNettySslSetup>().GetOrElse(null!))
    {
        if (AkkaInternals.IsClusterNode((ExtendedActorSystem)system))
            RefuseForeignSeeds(system.Settings.Config);
        if (!system.Dispatchers.HasDispatcher(Engine.Dispatcher))
            throw _section.Invalid("dispatcher", "the path of a configured dispatcher");
    }

    /// <summary>Checks all that can be checked before there is an actor system.</summary>
    public TransportSettings(Config root, Config config, HostSetup? host, DotNettySslSetup? ssl = null)
    {
        Path = FindPath(root, config);
        string[] inherited = [.. DotNettyKeys.Inherited(root).Where(key => !config.HasPath(key))];
        var defaults = ReferenceConfig.All.GetConfig(DefaultPath).WithFallback(ReferenceConfig.Engine);
        var section = _section = new ConfigSection(Path, config, defaults)
        {
            Inherited = (DotNettyKeys.Path, root.GetConfig(DotNettyKeys.Path), inherited),
        };
        Tls = DotNettyKeys.TlsSection(root, config) is { } tls ? new DotNettyTls(tls, ssl) : null;
        ReviewKeys(root, config, inherited);

        Address = new NodeAddress(section);
        MaximumFrameSize = section.Bytes("maximum-frame-size", SmallestFrameSize);
        MaximumBacklog = section.Bytes("maximum-backlog", least: 1);
        HasAdapters = section.List("applied-adapters").Count > 0;
        Scheme = ReadScheme(section);
        AkkaScheme = string.Join('.', ["akka", .. section.List("applied-adapters"), Scheme]);
        Migration = ReadMigration(root, config);
        Access = new AccessSettings(section, Warn);
        if (Access.IsSet && Migration != MigrationMode.Off)
            Warn($"{PathOf("access")} does not bind the peers that {PathOf("migration")} lets in: they have full power.");

        host = Path == DefaultPath ? host : null;
        host?.Warnings.ForEach(Warn);
        Files = new CredentialFiles(Read)
        {
            ContentRoot = host?.ContentRoot,
            Fallback = Tls?.Identity,
            Source = host is null ? null : setting => host.Resolve(setting, Files![setting]),
        };
        RequiresHybrid = section.Flag(RequireHybridKey);
        if (RequiresHybrid && Migration != MigrationMode.Off)
            Warn($"{PathOf(RequireHybridKey)} does not bind the peers that {PathOf("migration")} lets in.");

        ReloadInterval = section.Duration("reload-interval", allowInfinite: true);
        ExpiryWarning = section.Duration("expiry-warning", longest: TimeSpan.MaxValue);
        HandshakerAddress = section.OptionalText("handshaker-service.address");
        TargetAccounts = section.List("handshaker-service.target-accounts");
        MaxConcurrentHandshakes = section.Number("handshaker-service.max-concurrent-handshakes", least: 1);
        if (HandshakerAddress is null && TargetAccounts.Count > 0)
        {
            throw new ConfigurationException(
                $"{PathOf("handshaker-service.target-accounts")} needs handshaker-service.address. Else use trust.allow.");
        }

        var dispatcher = section.OptionalText("dispatcher") ?? root.GetString("akka.remote.use-dispatcher");
        Engine = new AltsSettings(section)
        {
            Dispatcher = string.IsNullOrEmpty(dispatcher) ? Dispatchers.DefaultDispatcherId : dispatcher,
        };

        AkkaHandshakeTimeout = new AkkaProtocolSettings(root).HandshakeTimeout;
        var isSet = config.HasPath("connection-timeout") || inherited.Contains("connection-timeout");
        if (isSet && Engine.ConnectionTimeout > AkkaHandshakeTimeout)
            Warn($"{PathOf("connection-timeout")} is cut short by akka.remote.handshake-timeout. Raise that too.");
    }

    public string Path { get; }

    public NodeAddress Address { get; }

    public string Scheme { get; }

    /// <summary>The scheme as users see it, with Akka's prefix and the adapters' names.</summary>
    public string AkkaScheme { get; }

    public int MaximumFrameSize { get; }

    public AccessSettings Access { get; }

    public int MaximumBacklog { get; }

    public bool HasAdapters { get; }

    public MigrationMode Migration { get; }

    /// <summary>Null unless DotNetty's <c>enable-ssl</c> is on. A migration then speaks TLS in place of plaintext.</summary>
    public DotNettyTls? Tls { get; }

    public CredentialFiles Files { get; }

    public bool RequiresHybrid { get; }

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

    /// <summary>For a peer that does not take up DotNetty's plaintext or TLS.</summary>
    public string MigratedPeerRemedy => $"If it has migration = off, set {PathOf("migration")} = prefer-alts here.";

    public string PathOf(string key) => _section.PathOf(key);

    public void Report(ILoggingAdapter log) => _notes.ForEach(note => log.Log(note.Level, null, "{0}", note.Text));

    /// <summary>Fails on a key that would look as if it guarded access while it did nothing.</summary>
    /// <param name="because">Where the credentials come from instead.</param>
    /// <param name="alsoRefused">One more key, if it is set.</param>
    public void RefuseCredentialKeys(string because, string? alsoRefused)
    {
        if ((Setting.All.FirstOrDefault(one => one.GivesCredentials && Files[one].Count > 0)?.Key ?? alsoRefused) is { } key)
            throw new ConfigurationException($"{PathOf(key)} would have no effect, because {because}. Remove either.");
    }

    /// <summary>Akka passes the section but not its path.</summary>
    private static string FindPath(Config root, Config section) =>
        root.GetStringList("akka.remote.enabled-transports")
            .FirstOrDefault(path => root.GetConfig(path)?.Root.ToString() == section.Root.ToString()) ?? DefaultPath;

    private static string ReadScheme(ConfigSection section) =>
        section.Text("scheme") is var scheme
        && Uri.CheckSchemeName(scheme) && !scheme.Any(char.IsUpper) && !scheme.StartsWith("akka.", StringComparison.Ordinal)
            ? scheme
            : throw section.Invalid("scheme", "a lower-case URI scheme without the akka. in front, such as alts.tcp or tcp");

    private IReadOnlyList<string> Read(Setting setting) => setting.Kind switch
    {
        SettingKind.List => _section.List(setting.Key),
        SettingKind.Switch => _section.Flag(setting.Key) ? [CredentialFiles.On] : [],
        _ => _section.OptionalText(setting.Key) is { } text ? [text] : [],
    };

    private void ReviewKeys(Config root, Config own, string[] inherited)
    {
        foreach (var warning in KeyReview.Warnings(_section, root).Concat(DotNettyKeys.Warnings(root, own, Path)))
            Warn(warning);

        string[] idle = [.. _section.UnknownKeys().Select(entry => entry.Key).Where(DotNettyKeys.IsMeaningless)];
        idle = Tls is null ? idle : Array.FindAll(idle, key => !DotNettyKeys.IsTls(key));
        if (idle.Length > 0)
            Inform($"These DotNetty settings mean nothing in {Path}: {string.Join(", ", idle.Select(SettingText.Key))}.");
        if (inherited.Length > 0)
            Inform($"These settings are taken from {DotNettyKeys.Path}: {string.Join(", ", inherited)}.");
    }

    /// <summary>Akka retries a seed that no transport can dial without a pause, and logs thousands of errors a second.</summary>
    private void RefuseForeignSeeds(Config root)
    {
        const string Seeds = "akka.cluster.seed-nodes";

        // Other transports and adapters choose their own schemes.
        if (root.GetStringList("akka.remote.enabled-transports").Count > 1 || HasAdapters)
            return;

        foreach (var seed in root.GetStringList(Seeds, []))
        {
            if (Akka.Actor.Address.TryParse(seed, out var address) && address.Protocol != AkkaScheme)
            {
                throw new ConfigurationException(
                    $"{Seeds} has {PeerText.Quote(seed)}, but this node dials only {AkkaScheme}:// addresses. "
                    + $"Write {address.WithProtocol(AkkaScheme)}, or change {PathOf("scheme")} on every node.");
            }
        }
    }

    private MigrationMode ReadMigration(Config root, Config own)
    {
        var mode = _section.Text("migration") switch
        {
            "off" or "false" => MigrationMode.Off,
            "accept-alts" => MigrationMode.AcceptAlts,
            "prefer-alts" => MigrationMode.PreferAlts,
            _ => throw _section.Invalid("migration", "off, accept-alts or prefer-alts"),
        };
        if (mode == MigrationMode.Off)
            return mode;

        if (DotNettyKeys.ObstacleToMigration(root, own) is { } key)
        {
            throw new ConfigurationException(
                $"{PathOf("migration")} speaks DotNetty's default framing, but DotNetty's {key} is set otherwise. "
                + "Such a cluster needs a full restart.");
        }

        var (scheme, state) = Tls is null ? ("tcp", "off") : ("ssl.tcp", "on");
        return Scheme == scheme ? mode : throw new ConfigurationException(
            $"{PathOf("scheme")} must be \"{scheme}\" while migration is on and DotNetty's enable-ssl is {state}, since the "
            + $"cluster refuses any other. If the cluster runs TLS, keep {DotNettyKeys.Path}.enable-ssl on, with its settings.");
    }

    private void Warn(string text) => _notes.Add((LogLevel.WarningLevel, text));

    private void Inform(string text) => _notes.Add((LogLevel.InfoLevel, text));
}
