using System.Diagnostics;
using Akka.Actor;
using Akka.Event;
using Akka.Remote.Transport;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>Owns the transport's listener and connections. No payload passes through it.</summary>
internal sealed class TransportActor(TransportNode node, IActorRef manager) : UntypedActor, IWithTimers
{
    private static readonly TimeSpan MigrationReminder = TimeSpan.FromMinutes(5);

    private readonly Dictionary<Alts.Command, Associate> _dialling = [];
    private readonly HashSet<IActorRef> _ownConnections = [];
    private readonly LogLimiter<CloseCode> _oversizeLines = new(TimeProvider.System);
    private readonly bool _answersInbound = Context.System.Settings.Config.GetBoolean("akka.remote.use-passive-connections");

    // An unbinding listener resets newcomers, and DotNetty shuts its actor system down when that cuts a TLS handshake short.
    private readonly bool _unbindsLast = node.Settings is { Migration: not MigrationMode.Off, Tls: not null };
    private IActorRef? _listener;
    private bool _draining;

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart()
    {
        Context.System.EventStream.Subscribe(Self, typeof(Error));
        manager.Tell(node.CreateBind(Self));
    }

    protected override void PostStop()
    {
        Context.System.EventStream.Unsubscribe(Self);
        foreach (var request in _dialling.Values)
            request.Fail("The transport has shut down.");
        node.OnStopped();
    }

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Alts.Bound bound:
                _listener = Context.Watch(Sender);
                node.OnBound(bound.LocalAddress);
                if (node.Settings.Migration != MigrationMode.Off)
                    Timers.StartPeriodicTimer(nameof(Remind), new Remind(), TimeSpan.Zero, MigrationReminder);
                break;
            case Alts.CommandFailed { Command: Alts.Bind } failed:
                node.OnBindFailed(failed.Reason);
                break;
            case Associate request when _draining:
                request.Fail("The transport is shutting down.");
                break;
            case Associate request:
                _dialling[request.Connect] = request;
                manager.Tell(request.Connect);
                break;
            case Alts.CommandFailed failed when _dialling.Remove(failed.Command, out var request):
                request.Fail(failed.Reason.ToString());
                if (failed.Reason.Code == CloseCode.ConnectFailed && _answersInbound)
                    node.Associations.OnUnreachable(request.Remote, request.Asked);
                break;
            case Alts.Connected connected:
                OnConnected(connected);
                break;
            case Alts.Closed:
                _ownConnections.Remove(Sender);
                StopIfDrained();
                break;
            case Terminated:
                OnListenerStopped();
                break;
            case Drain:
                BeginDrain();
                break;
            case Remind:
                node.Log.Warning("{Status}", MigrationStatus.Describe(node));
                break;
            case Error error:
                ExplainOversize(error);
                break;
        }
    }

    private void OnConnected(Alts.Connected connected)
    {
        var link = connected.Link!;
        link.LastWords = reason => PduReader.Framed(ControlPdu.Refusal(reason.Code));
        Associate? request = null;
        if ((connected.Command is { } connect && _dialling.Remove(connect, out request)) || _unbindsLast)
            _ownConnections.Add(Sender);

        if (_draining)
        {
            Sender.Tell(_unbindsLast ? Alts.Close.Instance : Alts.Abort.Instance);
            request?.Fail("The transport is shutting down.");
        }
        else if (Vet(link, request?.Remote.Host) is { } refusal)
        {
            link.End(refusal);
            request?.Fail(refusal.ToString());
        }
        else if (request is null)
        {
            AltsAssociationHandle.Inbound(node.Associations, link, connected.RemoteAddress);
        }
        else
        {
            Complete(request, link);
        }
    }

    private void Complete(Associate request, IConnectionLink link)
    {
        try
        {
            request.Result.TrySetResult(AltsAssociationHandle.Outbound(node.Associations, link, request.Remote, request.Asked));
        }
        catch (AltsException refusal)
        {
            link.End(refusal.Reason);
            request.Fail(refusal.Message);
        }
    }

    private CloseReason? Vet(IConnectionLink link, string? dialledHost)
    {
        if (link.CarriesPackets)
        {
            return new CloseReason(CloseCode.WrongProtocol, "The protocol carries packets, and remoting needs a byte stream.")
            {
                Remedy = $"Give {nameof(AltsTransportSetup)} another protocol.",
            };
        }

        try
        {
            return node.Security.Authorize(link.Peer)
                ?? node.Associations.Access?.CheckName(link.Peer)
                ?? node.Security.CheckHost(link, dialledHost);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // A restart of this actor would cost every connection, for one peer's odd certificate.
            return CloseReason.From(error);
        }
    }

    /// <summary>Akka drops an oversize message before the transport sees it, and its error does not name the setting.</summary>
    private void ExplainOversize(Error error)
    {
        if (AkkaInternals.IsOversize(error.Cause) && _oversizeLines.TryLog(CloseCode.MessageTooLarge) is { } note)
        {
            node.Log.Warning(
                "Akka dropped a message over {Setting}, which is {Limit} bytes. "
                + "Send less at once, or raise it on every node.{Note}",
                node.Settings.PathOf("maximum-frame-size"), node.Settings.MaximumFrameSize, note);
        }
    }

    private void OnListenerStopped()
    {
        _listener = null;
        if (!_draining)
            node.Log.Debug("The listener was stopped before the transport was shut down.");
        StopIfDrained();
    }

    private void BeginDrain()
    {
        _draining = true;
        if (!_unbindsLast)
            _listener?.Tell(Alts.Unbind.Instance);
        foreach (var connection in _ownConnections)
            connection.Tell(Alts.Close.Instance);
        StopIfDrained();
    }

    private void StopIfDrained()
    {
        if (!_draining || _ownConnections.Count > 0)
            return;

        if (_listener is null)
            Context.Stop(Self);
        else if (_unbindsLast)
            _listener.Tell(Alts.Unbind.Instance);
    }

    internal sealed record Associate(Address Remote, Alts.Connect Connect, TaskCompletionSource<AltsAssociationHandle> Result)
        : EngineMessage
    {
        public long Asked { get; } = Stopwatch.GetTimestamp();

        // Without an inner exception, Akka logs one clean line.
        public void Fail(string cause) => Result.TrySetException(new InvalidAssociationException(cause));
    }

    internal sealed record Drain : EngineMessage;

    private sealed record Remind : EngineMessage;
}
