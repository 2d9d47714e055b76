using AltsActors.Protocols.Wire;
using Google.Protobuf;

namespace AltsActors.Protocols;

/// <summary>
/// Ends a live connection whose peer is revoked or expires, and exchanges renewed certificates inside the record stream,
/// so that rotation needs no reconnection. It never touches cipher state.
/// </summary>
internal sealed class PeerMonitor(AltsCredentials credentials, Agreement agreed) : ISessionMonitor, ILiveSession
{
    private static readonly TimeSpan Never = Timeout.InfiniteTimeSpan;

    private readonly Lock _gate = new();
    private readonly RenewalPace _pace = new(credentials.Time);
    private readonly Side _side = agreed.Side;
    private readonly byte[] _hash = agreed.Hash;
    private string[] _hosts = agreed.VerifiedHost is { } host ? [host] : [];
    private AltsIdentity _proven = agreed.LocalIdentity;
    private TrustedPeer _current = agreed.Peer;
    private ISessionHost? _host;
    private bool _disposed;

    // A renewal that the trust does not accept yet, as when its authority reaches this node later than the peer.
    private ReadOnlyMemory<byte>[]? _candidate;
    private bool _candidateIsNew;
    private CloseReason? _peerRenewalRefused;
    private CloseReason? _ownRenewalRefused;

    // A renewal that came too soon after others to be checked at once.
    private Proof? _deferred;
    private ITimer? _deferral;

    /// <summary>True if the peer offered control messages. This end always does.</summary>
    public bool Renews { get; } = agreed.PeerOffers.ControlMessages;

    public PeerContext Peer { get; set; } = new();

    public DateTimeOffset Expires => _current.Expires;

    public IEnumerable<CloseReason> RefusedRenewals => new[] { _ownRenewalRefused, _peerRenewalRefused }.OfType<CloseReason>();

    private string OwnCertificate =>
        $"this end's certificate for {PeerText.Quote(_proven.Name)} from {PeerText.Quote(_proven.Certificate.Issuer)}";

    public void Start(ISessionHost host)
    {
        lock (_gate)
        {
            if (_disposed)
                return;
            _host = host;
            credentials.Sessions.Add(this);
        }

        // The credentials may have changed since the handshake read them.
        Review();
    }

    public CloseReason? RequireHost(string host)
    {
        lock (_gate)
        {
            _hosts = [.. _hosts, host];
            return _current.Info.CheckHost(host);
        }
    }

    public CloseReason? Review()
    {
        CloseReason? refusal;
        ISessionHost host;
        lock (_gate)
        {
            if (_host is null)
                return null;

            host = _host;
            refusal = FindRefusal(host);
            if (refusal is null)
                return null;
            _host = null;
        }

        Dispose();
        host.End(refusal);
        return refusal;
    }

    public void Offer(AltsIdentity identity)
    {
        lock (_gate)
        {
            if (Renews && _host is not null)
                Prove(identity, _host);
        }
    }

    public (ReadOnlyMemory<byte> Payload, RecordSignal Signal)? Goodbye(CloseCode code) =>
        Renews ? (new Control { Goodbye = (uint)code }.ToByteArray(), AltsSealer.Control) : null;

    /// <summary>Takes a control message from the record stream.</summary>
    /// <exception cref="AltsException">It is bad, or the peer says with it that it cuts this end off.</exception>
    public void Receive(ReadOnlySpan<byte> message)
    {
        Control control;
        try
        {
            control = Control.Parser.ParseFrom(message);
        }
        catch (InvalidProtocolBufferException)
        {
            throw new AltsException(CloseCode.BadFrame, "A control message is not valid protobuf.");
        }

        if (control.HasGoodbye)
            throw new AltsException(
                CloseReason.ToldByPeer(control.Goodbye, $"The peer ended the connection with {OwnCertificate}."));
        if (control.HasRenewalRefusal)
            OnOwnRenewalJudged(control.RenewalRefusal);
        if (control.Renewal is { } renewal)
            OnRenewal(renewal);
    }

    public void Dispose()
    {
        lock (_gate)
        {
            (_host, _disposed) = (null, true);
            _deferral?.Dispose();
        }

        credentials.Sessions.Remove(this);
    }

    private void OnOwnRenewalJudged(uint code)
    {
        lock (_gate)
        {
            _ownRenewalRefused = code == 0
                ? null
                : CloseReason.ToldByPeer(code, $"{PeerText.Quote(Peer.Name)} refused the renewal of {OwnCertificate}.");
            if (_ownRenewalRefused is not null)
                _host?.RenewalRefused(_ownRenewalRefused);
        }
    }

    /// <summary>Renewals that come too fast cost nothing: only the latest is kept, and checked a little later.</summary>
    private void OnRenewal(Proof renewal)
    {
        lock (_gate)
        {
            if (_pace.TryTake())
            {
                TakeCandidate(renewal);
            }
            else
            {
                _deferred = renewal;
                if (!_disposed)
                    _deferral ??= credentials.Time.CreateTimer(_ => ReviewRenewal(), null, RenewalPace.Interval, Never);
                return;
            }
        }

        ReviewRenewal();
    }

    private void ReviewRenewal()
    {
        Review();
        credentials.Sessions.Reschedule(this);
    }

    private void TakeCandidate(Proof renewal)
    {
        _deferral?.Dispose();
        (_deferred, _deferral) = (null, null);
        using var proven = ProvenChain.Verify(renewal, IdentityProof.RenewalLabel, _side.Other(), _hash);
        (_candidate, _candidateIsNew) = (proven.Chain.Encoded, true);
    }

    /// <summary>Both ends hear of a refused renewal now, and not when the old certificate runs out.</summary>
    private void Announce(ISessionHost host, CloseReason? refusal)
    {
        var isNews = refusal?.Code != _peerRenewalRefused?.Code || (refusal is not null && _candidateIsNew);
        _candidateIsNew = false;
        _peerRenewalRefused = refusal is null
            ? null
            : new CloseReason(refusal.Code, $"The renewal of {PeerText.Quote(Peer.Name)} is refused. {refusal.Detail}")
                .WithRemedy(refusal.Remedy);
        if (!isNews)
            return;

        host.Send(new Control { RenewalRefusal = (uint)(refusal?.Code ?? 0) }.ToByteArray(), AltsSealer.Control);
        if (_peerRenewalRefused is not null)
            host.RenewalRefused(_peerRenewalRefused);
    }

    private CloseReason? FindRefusal(ISessionHost host)
    {
        try
        {
            OfferOwnRenewal(host);
            if (_deferred is not null)
                TakeCandidate(_deferred);
            var renewalRefusal = TryPromoteCandidate(host);
            Announce(host, renewalRefusal);
            var refusal = CheckCurrent();
            return refusal is null || renewalRefusal is null
                ? refusal
                : new CloseReason(refusal.Code, $"{refusal.Detail} Its renewal was refused too: {renewalRefusal.Detail}");
        }
        catch (Exception error)
        {
            // Thrown on, it would leave the other connections unchecked, and from the timer it would end the process.
            return CloseReason.From(error);
        }
    }

    private void OfferOwnRenewal(ISessionHost host)
    {
        var identity = credentials.Identity;
        if (!Renews || ReferenceEquals(identity, _proven))
            return;

        _proven = identity;
        Prove(identity, host);
    }

    private void Prove(AltsIdentity identity, ISessionHost host)
    {
        var renewal = new Control { Renewal = IdentityProof.Create(identity, IdentityProof.RenewalLabel, _side, _hash) };
        host.Send(renewal.ToByteArray(), AltsSealer.Control);
    }

    private CloseReason? TryPromoteCandidate(ISessionHost host)
    {
        if (_candidate is null)
            return null;

        try
        {
            var renewed = Admit(_candidate);

            // The application authorized this connection by name, so the name cannot change under it.
            if (renewed.Info.Name != _current.Info.Name)
                return new CloseReason(CloseCode.UnexpectedPeer, $"It is for another name, {PeerText.Quote(renewed.Info.Name)}.");
            if (_hosts.Select(renewed.Info.CheckHost).FirstOrDefault(mismatch => mismatch is not null) is { } uncovered)
                return uncovered;

            (_current, _candidate) = (renewed, null);
            Peer = Peer with { Certificate = renewed.Info };
            host.PeerRenewed(Peer);
            return null;
        }
        catch (AltsException error)
        {
            return error.Reason;
        }
    }

    private CloseReason? CheckCurrent()
    {
        if (ReferenceEquals(_current.AdmittedBy, credentials.Trust) && credentials.Time.GetUtcNow() <= _current.Expires)
            return null;

        try
        {
            _current = Admit(_current.Chain);
            return null;
        }
        catch (AltsException error)
        {
            return error.Reason;
        }
    }

    private TrustedPeer Admit(ReadOnlyMemory<byte>[] encoded)
    {
        using var chain = PeerChain.Parse(encoded);
        return credentials.Trust.Admit(chain, _side.Other(), credentials.Time.GetUtcNow());
    }
}
