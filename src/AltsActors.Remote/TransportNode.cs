using System.Net;
using Akka.Actor;
using Akka.Configuration;
using Akka.Event;
using Akka.Remote.Transport;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>One running transport: its security, its address and its open associations. Safe to read from any thread.</summary>
internal sealed class TransportNode(
    ExtendedActorSystem system, TransportSettings settings, ILoggingAdapter log, IPEndPoint listenAddress)
{
    private static readonly TimeSpan BindTimeout = TimeSpan.FromSeconds(30);

    /// <summary>Beyond the close timeout, after which every connection has ended by itself.</summary>
    private static readonly TimeSpan ShutdownSlack = TimeSpan.FromSeconds(2);

    private readonly TaskCompletionSource<AssociationTable> _started = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _stopped = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly AltsSettings _engine = settings.Engine with { CarriesMessages = true };
    private readonly AccessRules? _rules = settings.Access.IsSet ? new(system, settings.Access, log) : null;
    private readonly DialOrder _dials = new(settings.AkkaHandshakeTimeout - settings.AssociateDeadline, TimeProvider.System);
    private IActorRef _actor = ActorRefs.Nobody;
    private volatile bool _listening;

    public ActorSystem System => system;

    public TransportSettings Settings => settings;

    public ILoggingAdapter Log => log;

    /// <exception cref="ConfigurationException">From the constructor: the credentials are unusable.</exception>
    public TransportSecurity Security { get; } = new(system, settings, log, DirectPathOf(system, settings) is not null);

    /// <summary>Akka completes it when it is ready for inbound associations.</summary>
    public TaskCompletionSource<IAssociationEventListener> Acceptor { get; } =
        new(TaskCreationOptions.RunContinuationsAsynchronously);

    public bool IsListening => _listening;

    /// <summary>Only for use once started.</summary>
    public AssociationTable Associations => _started.Task.Result;

    /// <summary>The advertised address, without Akka's prefix to the scheme. Only for use once started.</summary>
    public Address Address => Associations.LocalAddress;

    public IEnumerable<RemotePeer> Peers =>
        Associations.Open.Select(open => new RemotePeer(open.Node!, open.Link.Peer)
        {
            IsDirect = open.IsDirect,
            IsClient = open.Guard is { IsEnforcing: true },
        });

    /// <summary>The addresses of the nodes that are connected in DotNetty's plaintext or TLS, safe to log.</summary>
    public IReadOnlyList<string> MigrantPeers =>
    [
        .. Peers.Where(known => !known.Peer.IsAuthenticated)
            .Select(known => PeerText.Escape(known.Address.ToString()))
            .Distinct()
            .Order(StringComparer.Ordinal),
    ];

    private DirectTransport? DirectPath => DirectPathOf(system, settings);

    public async Task<Address> StartAsync()
    {
        try
        {
            // Here, and not in the actor, so that a fault in akka.io.alts reaches the user.
            var manager = Alts.Manager(system);

            // Under /system, so that it lives until remoting has flushed and called Shutdown.
            _actor = system.SystemActorOf(settings.Engine.Place(Props.Create<TransportActor>(this, manager)));
            await _started.Task.WaitAsync(BindTimeout).ConfigureAwait(false);
            AltsRemoting.Get(system).Add(this);
            return Address;
        }
        catch (Exception error)
        {
            if (!_actor.IsNobody())
                system.Stop(_actor);
            Security.Dispose();
            if (error is TimeoutException)
                throw new TimeoutException($"{settings.Path} did not bind within {BindTimeout:c}. Is a dispatcher starved?");
            throw;
        }
    }

    public Alts.Bind CreateBind(IActorRef handler) => new(handler, listenAddress, Security.Inbound)
    {
        Settings = _engine,
        OnListening = listening => _listening = listening,
    };

    public void OnBound(IPEndPoint bound)
    {
        var port = settings.Address.PublicPort(bound.Port);
        var address = new Address(settings.Scheme, system.Name, settings.Address.PublicHost, port);
        Security.Announce(bound);
        if (system.Provider is IDirectPathProvider && !Security.OffersDirectPath)
            log.Info("The direct path is off: it cannot run under applied-adapters, or on a protocol given in code.");
        _started.TrySetResult(new AssociationTable(settings, log, address, Acceptor.Task, Security.CheckHost)
        {
            Access = _rules is null ? null : new(system, _rules, address.WithProtocol(settings.AkkaScheme), log),
            DirectPath = DirectPath,
            OwnTraits = NodeTraits.Stated | (AkkaInternals.IsClusterNode(system) ? NodeTraits.ClusterNode : NodeTraits.None),
        });
        TransportMetrics.Add(this, address);
        foreach (var reason in (string[])["backlog", "access"])
            DroppedMessages.Start(address.WithProtocol(settings.AkkaScheme), reason);
    }

    public void OnBindFailed(CloseReason reason) => _started.TrySetException(new ConfigurationException(
        $"{reason.Detail} Check {settings.PathOf("hostname")} and {settings.PathOf("port")}. {reason.Remedy}"));

    public void OnStopped()
    {
        _listening = false;
        TransportMetrics.Remove(this);
        Security.Dispose();
        _started.TrySetException(new InvalidOperationException("The transport stopped before it was listening."));
        _stopped.TrySetResult();
    }

    public async Task<AssociationHandle> AssociateAsync(Address remote, EndPoint target)
    {
        var connect = new Alts.Connect(target, Security.Outbound(remote))
        {
            Settings = _engine,
            Deadline = settings.AssociateDeadline,
        };
        var request = new TransportActor.Associate(remote, connect, new(TaskCreationOptions.RunContinuationsAsynchronously));
        var wait = DirectPath?.Routes.To(remote.WithProtocol(settings.AkkaScheme)).StartWaiting(settings.MaximumBacklog);
        var turn = _dials.Take(remote);
        AltsAssociationHandle? handle = null;
        _actor.Tell(request, ActorRefs.NoSender);
        try
        {
            handle = await request.Result.Task.WaitAsync(settings.AkkaHandshakeTimeout).ConfigureAwait(false);
            handle.Turn = turn;
            if (await turn.WaitAsync().ConfigureAwait(false))
                return handle;

            handle.Link.Connection.Tell(Alts.Close.Instance, ActorRefs.NoSender);
            throw new InvalidAssociationException("Akka dialled twice, and the later connection opened long before this one.");
        }
        catch (TimeoutException)
        {
            throw new InvalidAssociationException("The transport did not answer: it is shutting down.");
        }
        finally
        {
            // The peer's Akka has yet to answer.
            wait?.Until(handle is { IsDirect: true } ? handle.Link.Ended : Task.CompletedTask);
            _ = turn.EndAsync(handle?.WaitForAnswerAsync());
        }
    }

    public async Task<bool> ShutdownAsync()
    {
        if (_stopped.Task.IsCompleted)
            return true;

        _actor.Tell(new TransportActor.Drain(), ActorRefs.NoSender);
        await _stopped.Task.WaitAsync(settings.Engine.CloseTimeout + ShutdownSlack)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return _stopped.Task.IsCompleted;
    }

    /// <summary>Adapters must see every message, so they rule it out.</summary>
    private static DirectTransport? DirectPathOf(ExtendedActorSystem system, TransportSettings settings) =>
        settings.HasAdapters ? null : (system.Provider as IDirectPathProvider)?.DirectPath;
}
