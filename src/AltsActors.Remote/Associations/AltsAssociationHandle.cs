using System.Diagnostics;
using System.Net;
using Akka.Actor;
using Akka.Remote.Transport;
using AltsActors.Protocols;
using Google.Protobuf;

namespace AltsActors.Remote;

/// <summary>One connection, as Akka.Remote sees it.</summary>
internal sealed class AltsAssociationHandle : AssociationHandle
{
    private readonly AssociationTable _table;
    private readonly TaskCompletionSource _heardFirst = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile DirectConnection? _direct;
    private NodeTraits _peerTraits;
    private bool _warnedOfSecondDial;
    private volatile bool _greeted;
    private volatile bool _leaving;
    private long _peerStoppedReadingAt;

    private AltsAssociationHandle(AssociationTable table, IConnectionLink link, Address remote, bool inbound)
        : base(table.LocalAddress, remote) =>
        (_table, Link, IsInbound, Reading) = (table, link, inbound, new(link.Ended, inbound, TimeProvider.System));

    public IConnectionLink Link { get; }

    public bool IsInbound { get; }

    public ReadingWatch Reading { get; }

    /// <summary>True once either end has begun to close on purpose.</summary>
    public bool IsLeaving => _leaving;

    /// <summary>Null if the peer dialled.</summary>
    public DialOrder.Turn? Turn { get; set; }

    /// <summary>Null for a member.</summary>
    public ClientGuard? Guard { get; private set; }

    /// <summary>True if both ends offered the direct path in the handshake.</summary>
    public bool IsDirect => _table.DirectPath is not null && Link.Peer.ApplicationProtocol == DirectFormat.ApplicationProtocol;

    /// <summary>When it was accepted, or when Akka asked for it.</summary>
    public long Opened { get; private init; } = Stopwatch.GetTimestamp();

    /// <summary>The address that users see. An inbound peer has none until it has claimed one.</summary>
    public Address? Node { get; private set; }

    /// <summary>
    /// Set once the two nodes have each dialled the other, so neither depends on this connection for its answers.
    /// </summary>
    public bool IsDialledBack { get; set; }

    /// <summary>When the backlog was last warned of.</summary>
    public long? LastWarned { get; set; }

    /// <summary>
    /// What Akka is told of a connection that ended without a word. Both ends must decide alike, because Shutdown makes a
    /// node forget its system messages and their numbers. It is the only way that Akka answers over the peer's next connection,
    /// which a client behind NAT needs. Nodes that can dial each other, as members of a cluster can, do better with Unknown.
    /// </summary>
    private DisassociateInfo Loss => !_peerTraits.HasFlag(NodeTraits.Stated) || IsDialledBack
        || ((_peerTraits & _table.OwnTraits).HasFlag(NodeTraits.ClusterNode) && Node?.System == LocalAddress.System)
            ? DisassociateInfo.Unknown
            : DisassociateInfo.Shutdown;

    /// <exception cref="AltsException">A client has answered at an address that it may not have.</exception>
    public static AltsAssociationHandle Outbound(AssociationTable table, IConnectionLink link, Address remote, long asked)
    {
        var handle = new AltsAssociationHandle(table, link, remote, inbound: false) { Opened = asked };
        handle.Track(remote.WithProtocol(table.Settings.AkkaScheme));
        _ = handle.RunAsync();
        return handle;
    }

    public static void Inbound(AssociationTable table, IConnectionLink link, IPEndPoint from)
    {
        var host = NodeAddress.InAddressForm(from.Address.ToString());
        var remote = new Address(table.Settings.Scheme, table.LocalAddress.System, host, from.Port);
        _ = new AltsAssociationHandle(table, link, remote, inbound: true).RunAsync();
    }

    /// <summary>True when the peer's first PDU has come, and false when none will.</summary>
    public async Task<bool> WaitForAnswerAsync()
    {
        await Task.WhenAny(_heardFirst.Task, Link.Ended).ConfigureAwait(false);
        return _heardFirst.Task.IsCompleted;
    }

    /// <summary>The same node has dialled this one.</summary>
    public void NoteRival(ReadingWatch inbound)
    {
        try
        {
            Reading.NoteRival(inbound, Opened);
            CheckIfPaused();
        }
        catch (AltsException deaf)
        {
            Link.End(deaf.Reason);
        }
    }

    /// <summary>
    /// Refuses nothing while the peer reads. Akka would keep a refused message in a buffer that has no bound either, and
    /// serialize it again at every try.
    /// </summary>
    public override bool Write(ByteString payload)
    {
        if (Volatile.Read(ref _peerStoppedReadingAt) is var since and not 0)
        {
            EndIfOverdue(Stopwatch.GetElapsedTime(since));
            return false;
        }

        var pdu = payload.Span;
        if (Turn is { IsOvertaken: true } && MessagePdu.HasEnvelope(pdu))
        {
            if (!Interlocked.Exchange(ref _warnedOfSecondDial, true))
                _table.WarnOfSecondDial(this);
            return false;
        }

        Guard?.OnSending(pdu);

        // A marker never goes on the wire, nor one that has outlived its connection.
        var marker = _table.DirectPath?.Markers.Find(pdu);
        var accepted = marker is not null ? Link.SendAckOf(pdu)
            : ControlPdu.Read(pdu) is { } control ? SendControl(control.Command, payload)
            : SendMessage(payload);

        // A replaced connection's last messages do not show that Akka still uses it, but a marker does.
        if (marker is not null || Turn is not { IsReplaced: true })
            _direct?.OnClassicWrite(pdu, marker);
        return accepted;
    }

    [Obsolete("Akka still calls this one.")]
    public override void Disassociate()
    {
        _leaving = true;
        _direct?.Close();
        if (_greeted)
            Link.SendPdu(ControlPdu.StoppedReading, urgent: true);
        Link.Connection.Tell(Alts.Close.Instance, ActorRefs.NoSender);
    }

    /// <summary>
    /// Akka keeps all that is refused, so a peer may say that it is closing no longer than it may leave data unread.
    /// </summary>
    private void EndIfOverdue(TimeSpan closingFor)
    {
        if (_table.Settings.Engine.WriteTimeout is var limit && limit > TimeSpan.Zero && closingFor > limit)
            Link.End(
                new CloseReason(CloseCode.WriteTimeout, "The peer said that it was closing, and has neither read nor closed."));
    }

    private bool SendControl(ControlCommand command, ByteString pdu)
    {
        if (command == ControlCommand.Associate && !_greeted)
        {
            // A client chooses its address, so it can make this node dial a member a second time, under another name.
            // That member's Akka would take the new connection for the real one.
            var greeting = ControlPdu.WithNote(pdu.Span, (byte)_table.OwnTraits);
            if (!IsInbound && _table.Access is { Settings.IsReportOnly: false })
                greeting = ControlPdu.WithDialled(greeting, RemoteAddress);

            // Urgent, or a heartbeat could pass it.
            return _greeted = Link.SendPdu(greeting, urgent: true);
        }

        // The peer's Akka sees no direct message, so only heartbeats show it that a link with a backlog lives.
        if (command == ControlCommand.Heartbeat)
            return Link.SendPdu(pdu.Memory, urgent: IsDirect);

        _direct?.StopSending();
        return Link.SendPdu(pdu.Memory);
    }

    private bool SendMessage(ByteString pdu)
    {
        if (Link.Backlog is var backlog && backlog > _table.Settings.Engine.WriteQueueSize)
            _table.WarnOfBacklog(this, backlog);
        return Link.SendMessage(pdu.Memory);
    }

    private void Track(Address node)
    {
        Node = node;
        Guard = _table.Admit(Link, node, dialled: !IsInbound);
        _table.Track(this);
    }

    private async Task RunAsync()
    {
        IHandleEventListener reader;
        try
        {
            // Akka abandons a handle that comes after its own timer, and never says so.
            var patience = _table.Settings.AkkaHandshakeTimeout;
            if (IsInbound)
                (await _table.Acceptor.WaitAsync(patience).ConfigureAwait(false)).Notify(new InboundAssociation(this));
            reader = await ReadHandlerSource.Task.WaitAsync(patience).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            Link.End(new CloseReason(CloseCode.HandshakeTimeout, "Akka.Remote did not take up the connection in time.")
            {
                Remedy = "Look for a starved dispatcher, or raise akka.remote.handshake-timeout.",
            });
            return;
        }

        Link.Attach(new PduReader(_table.Settings.MaximumFrameSize, pdu => Receive(pdu, reader))
        {
            Borrows = IsDirect,
            Room = () => _direct?.Inbound.HasRoom ?? true,
        });
        var end = await Link.Ended.ConfigureAwait(false);
        if (_direct is { } direct)
            await direct.FinishAsync().ConfigureAwait(false);
        if (end.Reason.Code == CloseCode.PeerClosed && !_leaving && Loss == DisassociateInfo.Shutdown)
            _table.WarnOfSilentClose(this);

        // A peer that leaves on purpose has said so in a PDU already.
        reader.Notify(new Disassociated(Loss));
    }

    private void Receive(ReadOnlyMemory<byte> pdu, IHandleEventListener reader)
    {
        if (ControlPdu.Read(pdu.Span) is { } control)
            Heed(control);
        if (!_heardFirst.Task.IsCompleted)
        {
            Reading.Uid = AssociatePdu.ReadUid(pdu.Span);
            if (IsInbound)
                Track(FirstPdu.CheckOrigin(pdu, Link, _table));
            else
                FirstPdu.CheckAnswer(pdu.Span, Link, _table.Settings);
            _heardFirst.SetResult();
            if (!IsInbound)
                _table.OnAnswered(this);
            _direct = IsDirect ? OpenDirectPath(reader) : null;
        }

        var isDirect = _direct is not null && DirectFormat.Is(pdu.Span);
        if (Reading.IsWatching && (isDirect || MessagePdu.HasEnvelope(pdu.Span)))
            Reading.OnMessage();
        if (Guard is { } guard && !isDirect)
            Screen(guard, pdu, reader);
        else
            Pass(pdu, reader);
        CheckIfPaused();
    }

    private void CheckIfPaused()
    {
        if (_direct is { Inbound.HasRoom: false })
            Reading.OnMessage(isLast: true);
    }

    private void Screen(ClientGuard guard, ReadOnlyMemory<byte> pdu, IHandleEventListener reader) =>
        guard.Screen(pdu, harmless => Pass(harmless, reader));

    private void Pass(ReadOnlyMemory<byte> pdu, IHandleEventListener reader)
    {
        // Without the direct path, records are never pooled, so Akka may keep a slice of one.
        if (_direct is { } direct)
            direct.Inbound.Receive(pdu.Span);
        else
            reader.Notify(new InboundPayload(UnsafeByteOperations.UnsafeWrap(pdu)));
    }

    private DirectConnection OpenDirectPath(IHandleEventListener reader) => new(
        _table.DirectPath!, Link, _table.Settings, LocalAddress.WithProtocol(_table.Settings.AkkaScheme), Node!, Guard,
        pdu => reader.Notify(new InboundPayload(UnsafeByteOperations.UnsafeWrap(pdu))))
    {
        Uid = Reading.Uid,
        OnBacklog = backlog => _table.WarnOfBacklog(this, backlog),
    };

    private void Heed(ControlPdu control)
    {
        switch (control)
        {
            case { Command: ControlCommand.Associate, Note: { } traits } when !_heardFirst.Task.IsCompleted:
                _peerTraits = (NodeTraits)traits;
                break;
            case { Command: ControlCommand.Heartbeat, Note: not null }:
                _leaving = true;
                Interlocked.CompareExchange(ref _peerStoppedReadingAt, Stopwatch.GetTimestamp(), 0);
                _direct?.OnPeerStoppedReading();
                break;
            case { Command: ControlCommand.Disassociate, Note: { } code }:
                throw new AltsException(CloseReason.ToldByPeer(code, "The peer refused this node after the handshake."));
        }
    }
}
