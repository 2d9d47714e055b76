namespace AltsActors.Protocols;

/// <summary>
/// Tells the operator what is wrong with the credentials in use, whether they came from files or from code: at the start,
/// at each change, and as time passes. Safe to use from any thread.
/// </summary>
internal sealed class CredentialAudit : IDisposable
{
    private const int MostReasonsShown = 3;
    private static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan Reminder = TimeSpan.FromDays(1);

    private readonly Lock _gate = new();
    private readonly AltsCredentials _credentials;
    private readonly Action<CredentialNotice> _onNotice;
    private readonly TimeSpan _expiryWarning;
    private readonly Func<AltsTrust, string?>? _verifiedHost;
    private readonly Func<RevocationList, CredentialFile?>? _fileOf;
    private readonly ITimer _timer;

    // Connections that were open when the identity changed its name, each with the certificate that it still rests on.
    private readonly Dictionary<ILiveSession, CertificateInfo> _renamed = [];
    private Dictionary<string, DateTimeOffset> _warnedAt = [];
    private IReadOnlyList<string> _trustWarnings = [];
    private CertificateInfo _certificate;
    private string? _ownRefusal;
    private volatile bool _disposed;

    /// <param name="credentials">What to watch.</param>
    /// <param name="onNotice">Told of each finding, one at a time, the first ones before this returns.</param>
    /// <param name="expiryWarning">How early to warn.</param>
    /// <param name="verifiedHost">This end's host, if peers with that trust require the certificate to cover it.</param>
    /// <param name="fileOf">Where a revocation list came from.</param>
    public CredentialAudit(
        AltsCredentials credentials,
        Action<CredentialNotice> onNotice,
        TimeSpan expiryWarning,
        Func<AltsTrust, string?>? verifiedHost,
        Func<RevocationList, CredentialFile?>? fileOf = null)
    {
        (_credentials, _onNotice, _expiryWarning) = (credentials, onNotice, expiryWarning);
        (_verifiedHost, _fileOf, _certificate) = (verifiedHost, fileOf, credentials.Identity.Certificate);
        credentials.Updated += OnUpdated;
        OnUpdated([]);
        _timer = credentials.Time.CreateTimer(_ => OnTick(), null, Interval, Interval);
    }

    /// <summary>Why connections are refused, or will end with a certificate. Expiry itself is judged apart.</summary>
    public IReadOnlyList<string> Problems
    {
        get
        {
            lock (_gate)
            {
                // Time alone can mend it, as when a certificate becomes valid.
                _ownRefusal = _ownRefusal is null ? null : OwnRefusal();
                var renewals = _credentials.Sessions.RefusedRenewals.Select(reason => $"{reason.Detail} {reason.Remedy}");
                return [.. Mismatches().Prepend(_ownRefusal).OfType<string>(), .. renewals.Distinct().Take(MostReasonsShown)];
            }
        }
    }

    public CloseReason? HostMismatch(AltsIdentity identity, AltsTrust trust) =>
        _verifiedHost?.Invoke(trust) is { } host ? identity.Certificate.CheckHost(host) : null;

    /// <summary>Gives each lasting warning when it first holds, and then once a day.</summary>
    public void WarnOfWhatIsDue()
    {
        lock (_gate)
        {
            var now = _credentials.Time.GetUtcNow();
            var (before, holding) = (_warnedAt, LastingWarnings(now).Distinct().ToList());
            var due = holding.FindAll(message => !before.TryGetValue(message, out var last) || now - last >= Reminder);
            _warnedAt = holding.ToDictionary(message => message, message => due.Contains(message) ? now : before[message]);
            due.ForEach(message => Report(new(true, message)));
        }
    }

    public void Report(CredentialNotice notice)
    {
        try
        {
            lock (_gate)
            {
                if (!_disposed)
                    _onNotice(notice);
            }
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // On a timer's thread, a faulty logger would end the process.
            System.Diagnostics.Trace.TraceError($"A credential notice was lost: {notice} {error}");
        }
    }

    public void Dispose()
    {
        _disposed = true;
        _credentials.Updated -= OnUpdated;
        _timer.Dispose();
    }

    private static CredentialNotice CutOff(IReadOnlyList<CloseReason> reasons) => new(
        true,
        $"The change of credentials cut off connected peers: it closed {reasons.Count} live "
        + $"connection{(reasons.Count == 1 ? "" : "s")}. "
        + $"{string.Join(" ", reasons.Select(reason => reason.Detail).Distinct().Take(MostReasonsShown))} "
        + (reasons.Any(reason => reason.Code == CloseCode.UntrustedAuthority)
            ? "Unless you meant to shut them out, trust the old and the new CA together until every node has a new certificate."
            : "Unless you meant to shut them out, undo the change."))
    { IsError = true };

    private void OnTick()
    {
        try
        {
            WarnOfWhatIsDue();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            Report(new(true, $"Checking the credentials failed. {CloseReason.From(error)}"));
        }
    }

    private void OnUpdated(IReadOnlyList<CloseReason> ended)
    {
        lock (_gate)
        {
            if (ended.Count > 0)
                Report(CutOff(ended));

            var certificate = _credentials.Identity.Certificate;
            foreach (var session in certificate.Name == _certificate.Name ? [] : _credentials.Sessions.Snapshot())
                _renamed.TryAdd(session, _certificate);
            (_certificate, _trustWarnings) = (certificate, _credentials.Trust.Warnings);

            _ownRefusal = OwnRefusal();
            if (_ownRefusal is not null)
                Report(new(true, _ownRefusal));
            WarnOfWhatIsDue();
        }
    }

    private string? OwnRefusal() =>
        SelfCheck.Refusal(_credentials.Identity, _credentials.Trust, _credentials.Time.GetUtcNow()) is { } refusal
            ? $"Peers that trust what this end trusts will refuse its identity. {refusal.Detail} {refusal.Remedy}"
            : null;

    private IEnumerable<string> Mismatches()
    {
        if (HostMismatch(_credentials.Identity, _credentials.Trust) is { } mismatch)
            yield return $"Nodes that verify hosts will refuse this one. {mismatch}";

        foreach (var closed in _renamed.Count == 0 ? [] : _renamed.Keys.Except(_credentials.Sessions.Snapshot()).ToList())
            _renamed.Remove(closed);
        foreach (var old in _renamed.Values.Distinct().Where(old => old.Name != _certificate.Name))
        {
            yield return
                $"The certificate's name changed from {PeerText.Quote(old.Name)} to {PeerText.Quote(_certificate.Name)}. "
                + $"Connections made under the old name refuse such a renewal, and close at {old.NotAfter:u}. "
                + "Renew under the old name, or restart this end before then.";
        }
    }

    private IEnumerable<string> LastingWarnings(DateTimeOffset now) =>
    [
        .. CredentialExpiry.Of(_credentials, _expiryWarning)
            .Where(expiry => expiry.State != ExpiryState.Valid)
            .Select(expiry => expiry.Message),
        .. _credentials.Trust.RevocationLists.Where(list => list.NextUpdate < now).Select(list =>
            $"{_fileOf?.Invoke(list)?.ToString() ?? "The AltsTrust given in code"}: "
            + $"The revocation list of {PeerText.Quote(list.Issuer)} was due for replacement at {list.NextUpdate:u}. "
            + "It still applies; fetch a newer one."),
        .. _trustWarnings,
        .. Mismatches(),
    ];
}
