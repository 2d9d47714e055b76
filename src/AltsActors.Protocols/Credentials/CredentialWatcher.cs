namespace AltsActors.Protocols;

/// <summary>
/// Keeps credentials in step with their files, and warns ahead of expiry. It polls content, so it follows any way of
/// replacing a file. A change applies once two polls in a row have seen it; a bad one leaves the last good in use.
/// </summary>
public sealed class CredentialWatcher : IDisposable
{
    private static readonly TimeSpan DefaultInterval = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan ExpiryInterval = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan Reminder = TimeSpan.FromDays(1);

    private readonly Lock _polling = new();
    private readonly Action<CredentialNotice> _onNotice;
    private readonly Action<AltsIdentity>? _checkIdentity;
    private readonly TimeSpan _expiryWarning;
    private readonly IdentitySource _identitySource;
    private readonly Reloadable<AltsIdentity> _identity;
    private readonly TrustSource _trust;
    private readonly bool _reloads;
    private readonly ITimer _timer;
    private Dictionary<string, DateTimeOffset> _warnedAt = [];
    private volatile bool _disposed;

    private CredentialWatcher(
        CredentialFiles files,
        Action<CredentialNotice> onNotice,
        Action<AltsIdentity>? checkIdentity,
        TimeSpan interval,
        TimeSpan expiryWarning,
        TimeProvider time)
    {
        (_onNotice, _checkIdentity, _expiryWarning) = (onNotice, checkIdentity, expiryWarning);
        var now = time.GetUtcNow();
        _identitySource = new IdentitySource(files);
        _identity = new(_identitySource.Files, snapshot => _identitySource.Load(snapshot, now, checkIdentity));
        _trust = new TrustSource(files, _identity.Value, now);
        Credentials = new AltsCredentials(_identity.Value, _trust.Trust, time);
        Report([.. OwnRefusal(now), .. DueWarnings(now)]);

        _reloads = interval > TimeSpan.Zero;
        var period = _reloads ? interval : ExpiryInterval;
        _timer = time.CreateTimer(_ => Poll(), null, period, period);
    }

    /// <summary>The credentials. The object stays the same, and is updated in place.</summary>
    public AltsCredentials Credentials { get; }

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
        _timer.Dispose();
    }

    /// <summary>
    /// As the public overload. The <paramref name="checkIdentity"/> callback refuses an identity,
    /// at the start or on a reload, by throwing <see cref="CredentialException"/>.
    /// </summary>
    internal static CredentialWatcher Start(
        CredentialFiles files,
        Action<CredentialNotice> onNotice,
        Action<AltsIdentity>? checkIdentity,
        TimeSpan? reloadInterval = null,
        TimeSpan? expiryWarning = null,
        TimeProvider? timeProvider = null)
    {
        ArgumentNullException.ThrowIfNull(files);
        ArgumentNullException.ThrowIfNull(onNotice);
        var (interval, warning) = (reloadInterval ?? DefaultInterval, expiryWarning ?? CredentialExpiry.DefaultWarning);
        ArgumentOutOfRangeException.ThrowIfLessThan(warning, TimeSpan.Zero, nameof(expiryWarning));
        if (interval != Timeout.InfiniteTimeSpan)
            ArgumentOutOfRangeException.ThrowIfLessThan(interval, TimeSpan.Zero, nameof(reloadInterval));
        return new(files, onNotice, checkIdentity, interval, warning, timeProvider ?? TimeProvider.System);
    }

    /// <summary>The most urgent finding among the identity's chain and the authorities.</summary>
    internal static CredentialExpiry CheckExpiry(AltsCredentials credentials, TimeSpan? expiryWarning = null) =>
        CredentialExpiry.Of(credentials, expiryWarning ?? CredentialExpiry.DefaultWarning)[0];

    private void Poll()
    {
        // A read that hangs on a dead volume must not gather a thread at every tick.
        if (_disposed || !_polling.TryEnter())
            return;

        List<CredentialNotice> notices = [];
        try
        {
            var now = Credentials.Time.GetUtcNow();
            if (_reloads)
                Reload(now, notices);
            notices.AddRange(DueWarnings(now));
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            notices.Add(new CredentialNotice(true, $"Reloading the credentials failed. {CloseReason.From(error)}"));
        }
        finally
        {
            Report(notices);
            _polling.Exit();
        }
    }

    private void Reload(DateTimeOffset now, List<CredentialNotice> notices)
    {
        // Trust goes first, so that a new authority and an identity from it can arrive together.
        var trust = _trust.Poll(Credentials.Identity, now, notices) ? _trust.Trust : null;
        void Check(AltsIdentity renewal) => CheckRenewal(renewal, trust ?? Credentials.Trust, now);
        var identity = _identity.Poll(snapshot => _identitySource.Load(snapshot, now, Check), notices)
            ? _identity.Value
            : null;
        if (_disposed || (identity is null && trust is null))
            return;

        Credentials.Update(identity, trust);
        if (identity is not null)
            notices.Add(new CredentialNotice(false, $"Reloaded {_identitySource}. The identity is now {identity}."));
        notices.AddRange(OwnRefusal(now));
    }

    private void CheckRenewal(AltsIdentity renewal, AltsTrust trust, DateTimeOffset now)
    {
        _checkIdentity?.Invoke(renewal);

        // Proving it would cost every live connection. A node whose own trust never covered it says nothing about its peers'.
        if (SelfCheck.Refusal(renewal, trust, now) is { } refusal && SelfCheck.Refusal(Credentials.Identity, trust, now) is null)
        {
            throw new CredentialException(
                $"Peers that trust what this end trusts would refuse it. {refusal.Detail} {refusal.Remedy}");
        }
    }

    private IEnumerable<CredentialNotice> OwnRefusal(DateTimeOffset now) =>
        SelfCheck.Refusal(Credentials.Identity, Credentials.Trust, now) is { } refusal
            ? [new(true, $"Peers that trust what this end trusts will refuse its identity. {refusal.Detail} {refusal.Remedy}")]
            : [];

    /// <summary>Warnings that depend on the time. Each is given when it first holds, and then once a day.</summary>
    private List<CredentialNotice> DueWarnings(DateTimeOffset now)
    {
        var expiries = CredentialExpiry.Of(Credentials, _expiryWarning).Where(one => one.State != ExpiryState.Valid);
        var stale = Credentials.Trust.RevocationLists.Where(list => list.NextUpdate < now).Select(list =>
            $"{_trust.Lists.FirstOrDefault(loaded => loaded.List == list)?.File.ToString() ?? "The trust given in code"}: "
            + $"The revocation list of {PeerText.Quote(list.Issuer)} was due for replacement at {list.NextUpdate:u}. "
            + "It still applies; fetch a newer one.");

        List<CredentialNotice> due = [];
        Dictionary<string, DateTimeOffset> warnedAt = [];
        foreach (var message in expiries.Select(one => one.Message).Concat(stale).Distinct())
        {
            var isRecent = _warnedAt.TryGetValue(message, out var last) && now - last < Reminder;
            warnedAt[message] = isRecent ? last : now;
            if (!isRecent)
                due.Add(new CredentialNotice(true, message));
        }

        _warnedAt = warnedAt;
        return due;
    }

    private void Report(List<CredentialNotice> notices)
    {
        foreach (var notice in notices.TakeWhile(_ => !_disposed))
        {
            try
            {
                _onNotice(notice);
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                // On a timer's thread, a faulty logger would end the process.
                System.Diagnostics.Trace.TraceError($"A credential notice was lost: {notice} {error}");
            }
        }
    }
}
