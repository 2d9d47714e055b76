using AltsActors.Protocols.Wire;
using Google.Protobuf;

namespace AltsActors.Protocols;

/// <summary>
/// Ends a live connection whose peer is revoked or expires, and exchanges renewed certificates inside the record stream,
/// so that rotation needs no reconnection. It never touches cipher state.
/// </summary>
internal sealed class PeerMonitor(AltsCredentials credentials, Agreement agreed) : ISessionMonitor, ILiveSession
{
    private readonly Lock _gate = new();
    private readonly Side _side = agreed.Side;
    private readonly byte[] _hash = agreed.Hash;
    private string[] _hosts = agreed.VerifiedHost is { } host ? [host] : [];
    private AltsIdentity _proven = agreed.LocalIdentity;
    private TrustedPeer _current = agreed.Peer;
    private ISessionHost? _host;
    private bool _disposed;

    // A renewal that the trust does not accept yet, as when its authority reaches this node later than the peer.
    private ReadOnlyMemory<byte>[]? _candidate;

    /// <summary>True if the peer offered control messages. This end always does.</summary>
    public bool Renews { get; } = agreed.PeerOffers.ControlMessages;

    public PeerContext Peer { get; set; } = new();

    public DateTimeOffset Expires => _current.Expires;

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

    /// <summary>Takes a control message from the record stream.</summary>
    public void Receive(ReadOnlySpan<byte> message)
    {
        Proof? renewal;
        try
        {
            renewal = Control.Parser.ParseFrom(message).Renewal;
        }
        catch (InvalidProtocolBufferException)
        {
            throw new AltsException(CloseCode.BadFrame, "A control message is not valid protobuf.");
        }

        if (renewal is null)
            return;

        using var proven = ProvenChain.Verify(renewal, IdentityProof.RenewalLabel, _side.Other(), _hash);
        lock (_gate)
            _candidate = proven.Chain.Encoded;
        Review();
        credentials.Sessions.Reschedule(this);
    }

    public void Dispose()
    {
        lock (_gate)
            (_host, _disposed) = (null, true);
        credentials.Sessions.Remove(this);
    }

    private CloseReason? FindRefusal(ISessionHost host)
    {
        try
        {
            OfferOwnRenewal(host);
            var renewalRefusal = TryPromoteCandidate(host);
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
