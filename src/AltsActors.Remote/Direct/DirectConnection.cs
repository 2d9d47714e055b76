using Akka.Actor;
using Akka.Remote;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>The direct path on one association: an outlet for the peer's route, and a lane for what the peer sends.</summary>
internal sealed class DirectConnection : IDirectOutlet
{
    private static long _lastNumber;

    private readonly long _number = Interlocked.Increment(ref _lastNumber);
    private readonly DirectTransport _transport;
    private readonly IConnectionLink _link;
    private readonly TransportSettings _settings;
    private readonly IMessageGuard? _guard;
    private readonly PeerRoute _route;
    private readonly EnvelopeWriter _envelopes;
    private readonly RemoteActorRef _markerTarget;
    private volatile bool _closed;
    private volatile bool _hasSpoken;

    /// <param name="transport">The node's direct path.</param>
    /// <param name="link">The connection.</param>
    /// <param name="settings">The settings of the transport that owns it.</param>
    /// <param name="local">This node's address, as users see it.</param>
    /// <param name="node">The peer's address, likewise.</param>
    /// <param name="guard">Null for a member.</param>
    /// <param name="toAkka">Takes the classic PDUs that come.</param>
    public DirectConnection(
        DirectTransport transport,
        IConnectionLink link,
        TransportSettings settings,
        Address local,
        Address node,
        IMessageGuard? guard,
        Action<byte[]> toAkka)
    {
        (_transport, _link, _settings, _guard, _route) = (transport, link, settings, guard, transport.Routes.To(node));
        _envelopes = new EnvelopeWriter(settings.MaximumFrameSize);
        Inbound = new InboundLane(transport, link, local, guard, toAkka, SupersedeOlder);

        var path = new RootActorPath(node) / "temp" / transport.Markers.For(_number);
        _markerTarget = new RemoteActorRef(transport.Provider.Transport, local, path, ActorRefs.Nobody, Props.None, Deploy.None);
        transport.Add(this);
    }

    public InboundLane Inbound { get; }

    /// <summary>The incarnation that the peer gave in its ASSOCIATE.</summary>
    public required int Uid { get; init; }

    /// <summary>Runs after each direct send that leaves a backlog over write-queue-size.</summary>
    public required Action<long> OnBacklog { get; init; }

    public long Backlog => _link.Backlog;

    public int MaximumBacklog => _settings.MaximumBacklog;

    private Address Node => _markerTarget.Path.Address;

    /// <summary>Akka has written a PDU here. It writes messages on one connection only, and acknowledgements on any.</summary>
    /// <param name="pdu">What it wrote.</param>
    /// <param name="marker">Whose marker that is, if any. Another connection's counts as a message.</param>
    public void OnClassicWrite(ReadOnlySpan<byte> pdu, long? marker)
    {
        if (marker == _number && _route.Uses(this))
        {
            foreach (var (message, result) in _route.OnMarker(this))
                _transport.Settle(message, result);
        }
        else if (_route.Uses(this))
        {
            var (wait, limit) = (_route.HeldFor, _settings.Engine.WriteTimeout);
            if (limit > TimeSpan.Zero && wait > limit)
                _link.End(new CloseReason(CloseCode.WriteTimeout, $"Akka.Remote has not sent its own queue on for {wait:c}."));
        }
        else if (!_closed && MessagePdu.HasEnvelope(pdu))
        {
            Lose(_route.Attach(this));
            if (_closed)
                StopSending();
        }
    }

    /// <summary>Later messages go to Akka, which keeps them for the next connection or gives them up.</summary>
    public void StopSending()
    {
        _closed = true;
        Lose(_route.Detach(this));
    }

    /// <summary>Akka goes on taking messages for this connection until it ends, so they count against the limit.</summary>
    public void OnPeerStoppedReading()
    {
        if (!_closed)
            _route.StartWaiting(MaximumBacklog).Until(_link.Ended);
        StopSending();
    }

    public void Close()
    {
        Inbound.Close();
        StopSending();
    }

    public void OnQuarantined(QuarantinedEvent quarantined)
    {
        if (quarantined.Uid == Uid && quarantined.Address.Equals(Node))
            Close();
    }

    /// <summary>The connection has ended. What it had received is still delivered, if Akka gets to it in time.</summary>
    public async Task FinishAsync()
    {
        StopSending();
        await Inbound.Drained.WaitAsync(_settings.AkkaHandshakeTimeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Inbound.Release();
        _transport.Remove(this);
    }

    // A PoisonPill, because Akka can serialize one, and logs none as a dead letter.
    void IDirectOutlet.SendMarker() => _markerTarget.Tell(PoisonPill.Instance, ActorRefs.NoSender);

    SendResult IDirectOutlet.Send(in Outgoing message, bool afterClassic)
    {
        var first = afterClassic ? DirectFormat.AfterClassic : DirectFormat.Plain;
        if (!_envelopes.TryEncode(message, first, out var header, out var rest, out var size))
            return SendResult.TooLarge;
        if (_guard is not null && message.Sender is { } sender)
            _guard.OnSending(sender, message.Kind);
        if (!_link.TrySend(header, rest, urgent: false))
            return SendResult.Closed;

        _transport.Reports.Sent(message, size);
        if (Backlog is var backlog && backlog > _settings.Engine.WriteQueueSize)
            OnBacklog(backlog);
        return SendResult.Sent;
    }

    private void Lose(Outgoing[] held)
    {
        foreach (var message in held)
            _transport.Settle(message, SendResult.Closed);
    }

    /// <summary>
    /// A node sends its messages on one connection at a time, so what an older one still holds would come late.
    /// </summary>
    private void SupersedeOlder()
    {
        _hasSpoken = true;
        Interlocked.MemoryBarrier();
        var rivals = _transport.Connections.Where(other => other._route == _route && other.Uid == Uid);
        foreach (var other in rivals.Where(other => other != this && other._hasSpoken))
            (other._number < _number ? other : this).Inbound.Supersede();
    }
}
