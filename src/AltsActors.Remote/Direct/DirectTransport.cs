using System.Collections.Concurrent;
using Akka.Actor;
using Akka.Dispatch.SysMsg;
using Akka.Event;
using Akka.Remote;
using Akka.Serialization;

namespace AltsActors.Remote;

/// <summary>Stands between remote references and Akka's own transport, and takes ordinary messages around the latter.</summary>
internal sealed class DirectTransport : RemoteTransport
{
    private readonly ConcurrentDictionary<DirectConnection, bool> _connections = new();

    public DirectTransport(ExtendedActorSystem system, RemoteActorRefProvider provider)
        : base(system, provider)
    {
        Log = Logging.GetLogger(system.EventStream, "AltsActors.Remote", system.Settings.LogFormatter);
        Routes = new PeerRoutes(() => new PeerRoute(provider.Transport));
        Reports = new SendReports(system, Log);
    }

    public PeerRoutes Routes { get; }

    public SendReports Reports { get; }

    public MarkerNames Markers { get; } = new();

    public IEnumerable<DirectConnection> Connections => _connections.Keys;

    public override ISet<Address> Addresses => Classic.Addresses;

    public override Address DefaultAddress => Classic.DefaultAddress;

    private RemoteTransport Classic => Provider.Transport;

    public IInternalActorRef CreateRef(ActorPath path, Address local, IInternalActorRef parent, Props props, Deploy deploy) =>
        new RoutedRef(this, local, path, parent, props, deploy);

    /// <summary>Called once the provider has started. A quarantine takes effect before anyone can have heard of it.</summary>
    public override void Start() => System.EventStream.Subscribe(
        new CallbackRef(Provider, happened =>
        {
            foreach (var connection in Connections)
                connection.OnQuarantined((QuarantinedEvent)happened);
        }),
        typeof(QuarantinedEvent));

    public void Add(DirectConnection connection) => _connections[connection] = true;

    public void Remove(DirectConnection connection) => _connections.TryRemove(connection, out _);

    public override void Send(object message, IActorRef? sender, RemoteActorRef recipient)
    {
        // As on one node, a watch and its answer keep no order with the messages sent after them.
        if (message is Watch or Unwatch or DeathWatchNotification)
        {
            Classic.Send(message, sender, recipient);
            return;
        }

        var route = (recipient as RoutedRef)?.Route ?? Routes.To(recipient.Path.Address);
        if (message is ISystemMessage)
        {
            route.SendFenced(message, sender, recipient);
        }
        else if (route.NeedsBytes || !route.TrySendClassic(message, sender, recipient))
        {
            if (TrySerialize(message, sender, recipient, out var outgoing))
                Settle(outgoing, route.Send(outgoing));
        }
    }

    /// <summary>
    /// Deals with a message that was not sent. Never call it under a route's lock: it can lead to further sends.
    /// </summary>
    public void Settle(in Outgoing message, SendResult result)
    {
        if (result == SendResult.Sent)
            return;

        // Akka drops it too, with the error that operators know.
        if (result == SendResult.TooLarge)
        {
            Classic.Send(message.Message, message.Sender, message.Recipient);
            return;
        }

        if (result == SendResult.Full)
            Reports.Overflowed(message.Recipient);

        // A remote subscriber to dead letters would else be sent this one again, for ever.
        if (message.Message is not AllDeadLetters)
            System.DeadLetters.Tell(message.Message, message.Sender);
    }

    public override Task Shutdown() => Classic.Shutdown();

    public override Task<bool> ManagementCommand(object cmd) => Classic.ManagementCommand(cmd);

    public override Task<bool> ManagementCommand(object cmd, CancellationToken cancellationToken) =>
        Classic.ManagementCommand(cmd, cancellationToken);

    public override Address LocalAddressForRemote(Address remote) => Classic.LocalAddressForRemote(remote);

    public override void Quarantine(Address address, int? uid) => Classic.Quarantine(address, uid);

    /// <summary>
    /// False if the message has been dealt with: a heartbeat goes through Akka and passes others, as it always may.
    /// </summary>
    private bool TrySerialize(object message, IActorRef? sender, RemoteActorRef recipient, out Outgoing outgoing)
    {
        outgoing = default;
        try
        {
            var selected = (message as ActorSelectionMessage)?.Message;
            var serializer = System.Serialization.FindSerializerFor(message);
            var kind = new MessageKind(serializer.Identifier, Serialization.ManifestFor(serializer, message) ?? "");
            if (selected is null ? AkkaInternals.IsHeartbeat(kind.Serializer, kind.Manifest) : IsHeartbeat(selected))
            {
                Classic.Send(message, sender, recipient);
                return false;
            }

            var bytes = ToBinary(serializer, message, recipient.LocalAddressToUse)
                ?? throw new InvalidOperationException("The serializer gave null.");
            outgoing = new Outgoing(message, sender, recipient, kind, bytes);
            return true;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            Reports.SerializerFailed(message, error);
            return false;
        }
    }

    /// <summary>
    /// References in a message get the address of the transport that carries it, which may not be the node's first.
    /// </summary>
    private byte[]? ToBinary(Serializer serializer, object message, Address local) => local.Equals(Provider.DefaultAddress)
        ? Serialization.WithTransport(System, (serializer, message), static it => it.serializer.ToBinary(it.message))
        : AkkaInternals.ToBinaryAt(System, local, serializer, message);

    private bool IsHeartbeat(object message) =>
        System.Serialization.FindSerializerFor(message) is SerializerWithStringManifest serializer
        && AkkaInternals.MayCarryHeartbeats(serializer.Identifier)
        && AkkaInternals.IsHeartbeat(serializer.Identifier, serializer.Manifest(message));

    /// <summary>Remembers its route, which saves a look-up for each message.</summary>
    private sealed class RoutedRef(
        DirectTransport transport, Address local, ActorPath path, IInternalActorRef parent, Props props, Deploy deploy)
        : RemoteActorRef(transport, local, path, parent, props, deploy)
    {
        private readonly PeerRoutes _routes = transport.Routes;

        public PeerRoute Route => field ??= _routes.To(Path.Address);
    }
}
