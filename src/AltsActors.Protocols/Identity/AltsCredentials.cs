namespace AltsActors.Protocols;

/// <summary>
/// One end's identity and trust. Either can be replaced at any time: live connections then prove the new identity to their
/// peers, and close if the new CAs or rules refuse theirs. Safe to share between threads and connections.
/// </summary>
public sealed class AltsCredentials
{
    private volatile AltsIdentity _identity;
    private volatile AltsTrust _trust;

    /// <summary>Pairs an identity with a trust.</summary>
    /// <param name="identity">What this end proves.</param>
    /// <param name="trust">Whom this end accepts.</param>
    /// <param name="timeProvider">The clock that certificates are checked against. The system's by default.</param>
    public AltsCredentials(AltsIdentity identity, AltsTrust trust, TimeProvider? timeProvider = null)
    {
        ArgumentNullException.ThrowIfNull(identity);
        ArgumentNullException.ThrowIfNull(trust);
        (_identity, _trust, Time) = (identity, trust, timeProvider ?? TimeProvider.System);
        Sessions = new LiveSessions(Time);
    }

    /// <summary>Raised by <see cref="Update"/>, with the reason of each connection that the change ended.</summary>
    internal event Action<IReadOnlyList<CloseReason>>? Updated;

    /// <summary>What this end proves now.</summary>
    public AltsIdentity Identity => _identity;

    /// <summary>Whom this end accepts now.</summary>
    public AltsTrust Trust => _trust;

    internal TimeProvider Time { get; }

    internal LiveSessions Sessions { get; }

    /// <summary>Replaces the identity, the trusted CAs and rules, or both. Live connections follow before it returns.</summary>
    public void Update(AltsIdentity? identity = null, AltsTrust? trust = null)
    {
        if (identity is not null)
            _identity = identity;
        if (trust is not null)
            _trust = trust;
        var ended = Sessions.ReviewAll();
        Updated?.Invoke(ended);
    }
}
