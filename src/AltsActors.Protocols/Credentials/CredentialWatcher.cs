namespace AltsActors.Protocols;

/// <summary>
/// Keeps credentials in step with their files, and warns ahead of expiry. It polls content, so it follows any way of
/// replacing a file. A change applies once two polls in a row have seen it; a bad one leaves the last good in use.
/// </summary>
public sealed class CredentialWatcher : IDisposable
{
    private static readonly TimeSpan DefaultInterval = TimeSpan.FromSeconds(5);

    private readonly Lock _polling = new();
    private readonly Action<AltsIdentity>? _checkIdentity;
    private readonly IdentitySource _identitySource;
    private readonly Reloadable<AltsIdentity> _identity;
    private readonly TrustSource _trust;
    private readonly ITimer? _timer;
    private AltsIdentity? _heldBack;
    private volatile bool _disposed;

    private CredentialWatcher(
        CredentialFiles files,
        Action<CredentialNotice> onNotice,
        Action<AltsIdentity>? checkIdentity,
        TimeSpan interval,
        TimeSpan expiryWarning,
        TimeProvider time,
        string? host)
    {
        _checkIdentity = checkIdentity;
        var now = time.GetUtcNow();
        _identitySource = new IdentitySource(files);
        _identity = new(() => _identitySource.Files, snapshot => _identitySource.Load(snapshot, now, checkIdentity));
        _trust = new TrustSource(files, _identity.Value, now);
        Credentials = new AltsCredentials(_identity.Value, _trust.Trust, time);
        Audit = new(Credentials, onNotice, expiryWarning, trust => trust.VerifyHosts ? host : null, _trust.FileOf);
        if (interval > TimeSpan.Zero)
            _timer = time.CreateTimer(_ => Poll(), null, interval, interval);
    }

    /// <summary>The credentials. The object stays the same, and is updated in place.</summary>
    public AltsCredentials Credentials { get; }

    internal CredentialAudit Audit { get; }

    /// <summary>Why files on disk are refused, or null while all of them are in use.</summary>
    internal string? ReloadProblem =>
        string.Join(" ", _trust.Problems.Prepend(_identity.Problem).OfType<string>()) is { Length: > 0 } all
            ? all
            : null;

    /// <summary>Loads the files, and starts to watch them.</summary>
    /// <param name="files">Where the credentials lie.</param>
    /// <param name="onNotice">
    /// Told of reloads and warnings, one at a time, perhaps before this call returns. It should log them.
    /// </param>
    /// <param name="reloadInterval">The time between polls: 5 seconds by default. Zero or infinite turns reloading off.</param>
    /// <param name="expiryWarning">
    /// How early to warn: 14 days by default, and at most a fifth of a certificate's lifetime.
    /// </param>
    /// <param name="timeProvider">The clock. The system's by default.</param>
    /// <exception cref="CredentialException">The files are unusable now.</exception>
    public static CredentialWatcher Start(
        CredentialFiles files,
        Action<CredentialNotice> onNotice,
        TimeSpan? reloadInterval = null,
        TimeSpan? expiryWarning = null,
        TimeProvider? timeProvider = null) =>
        Start(files, onNotice, checkIdentity: null, reloadInterval, expiryWarning, timeProvider);

    /// <summary>Stops watching. The credentials stay usable as they are.</summary>
    public void Dispose()
    {
        _disposed = true;
        _timer?.Dispose();
        Audit.Dispose();
    }

    /// <summary>
    /// As the public overload. The <paramref name="checkIdentity"/> callback refuses an identity,
    /// at the start or on a reload, by throwing <see cref="CredentialException"/>. Peers that verify hosts expect the
    /// certificate to cover <paramref name="host"/>.
    /// </summary>
    internal static CredentialWatcher Start(
        CredentialFiles files,
        Action<CredentialNotice> onNotice,
        Action<AltsIdentity>? checkIdentity,
        TimeSpan? reloadInterval = null,
        TimeSpan? expiryWarning = null,
        TimeProvider? timeProvider = null,
        string? host = null)
    {
        ArgumentNullException.ThrowIfNull(files);
        ArgumentNullException.ThrowIfNull(onNotice);
        var (interval, warning) = (reloadInterval ?? DefaultInterval, expiryWarning ?? CredentialExpiry.DefaultWarning);
        ArgumentOutOfRangeException.ThrowIfLessThan(warning, TimeSpan.Zero, nameof(expiryWarning));
        if (interval != Timeout.InfiniteTimeSpan)
            ArgumentOutOfRangeException.ThrowIfLessThan(interval, TimeSpan.Zero, nameof(reloadInterval));
        return new(files, onNotice, checkIdentity, interval, warning, timeProvider ?? TimeProvider.System, host);
    }

    /// <summary>The most urgent finding among the identity's chain and the authorities.</summary>
    internal static CredentialExpiry CheckExpiry(AltsCredentials credentials, TimeSpan? expiryWarning = null) =>
        CredentialExpiry.Of(credentials, expiryWarning ?? CredentialExpiry.DefaultWarning)[0];

    private void Poll()
    {
        // A read that hangs on a dead volume must not gather a thread at every tick.
        if (_disposed || !_polling.TryEnter())
            return;

        try
        {
            Reload(Credentials.Time.GetUtcNow());
            Audit.WarnOfWhatIsDue();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            Audit.Report(new CredentialNotice(true, $"Reloading the credentials failed. {CloseReason.From(error)}"));
        }
        finally
        {
            _polling.Exit();
        }
    }

    private void Reload(DateTimeOffset now)
    {
        // Trust goes first, so that a new authority and an identity from it can arrive together.
        List<CredentialNotice> notices = [];
        var trust = _trust.Poll(Credentials.Identity, now, notices) ? _trust.Trust : null;
        void Check(AltsIdentity renewal) => CheckRenewal(renewal, trust ?? Credentials.Trust, now);
        var identity = _identity.Poll(snapshot => _identitySource.Load(snapshot, now, Check), notices)
            ? _identity.Value
            : null;
        if (identity is not null)
            notices.Add(new(false, $"Reloaded {_identitySource.Describe(_identity.Applied)}. The identity is now {identity}."));

        try
        {
            if (!_disposed && (identity is not null || trust is not null))
                Credentials.Update(identity, trust);
        }
        finally
        {
            notices.ForEach(Audit.Report);
        }

        if (_heldBack is not null && _identity.Problem is null)
        {
            _heldBack = null;
            if (identity is null)
                ShowPeers(Credentials.Identity);
        }
    }

    /// <summary>Holds back a renewal that peers would refuse, for as long as the identity in use serves better.</summary>
    private void CheckRenewal(AltsIdentity renewal, AltsTrust trust, DateTimeOffset now)
    {
        _checkIdentity?.Invoke(renewal);
        var current = Credentials.Identity;
        if (now > current.Certificate.NotAfter)
            return;

        // A check that the identity in use fails too says nothing about this end's peers.
        CloseReason? NewFault(Func<AltsIdentity, CloseReason?> check) =>
            check(renewal) is { } fault && check(current) is null ? fault : null;

        var untrusted = NewFault(one => SelfCheck.Refusal(one, trust, now));
        var refusal = untrusted
            ?? NewFault(one => Audit.HostMismatch(one, trust))
            ?? NewFault(one => SelfCheck.NameRefusal(one, trust, now));
        if (refusal is null)
            return;

        // Peers refuse the proof and warn too. One from an unknown CA is not shown, since its bundle may be on the way.
        if (untrusted is null && _heldBack?.Certificate.Fingerprint != renewal.Certificate.Fingerprint)
            ShowPeers(_heldBack = renewal);
        throw new CredentialException(
            $"Peers that trust what this end trusts would refuse it. {refusal.Detail} {refusal.Remedy}");
    }

    private void ShowPeers(AltsIdentity identity) =>
        Array.ForEach(Credentials.Sessions.Snapshot(), session => session.Offer(identity));
}
