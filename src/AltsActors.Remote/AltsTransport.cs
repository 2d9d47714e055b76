using System.Net;
using Akka.Actor;
using Akka.Configuration;
using Akka.Event;
using Akka.Remote.Transport;
using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>The Akka.Remote transport. Name it in <c>transport-class</c>; Akka creates it.</summary>
public sealed class AltsTransport : Transport
{
    private readonly Task<TransportSettings> _settings;
    private volatile TransportNode? _node;

    /// <summary>Called by Akka with the transport's own section. Any fault in it is reported by <see cref="Listen"/>.</summary>
    public AltsTransport(ActorSystem system, Config config)
    {
        (System, Config) = (system, config);
        try
        {
            var settings = new TransportSettings(system, config);
            (SchemeIdentifier, MaximumPayloadBytes) = (settings.Scheme, settings.MaximumFrameSize);
            _settings = Task.FromResult(settings);
        }
        catch (ConfigurationException error)
        {
            // Thrown from here, it would reach the user wrapped in a reflection error.
            SchemeIdentifier = "alts.tcp";
            _settings = Task.FromException<TransportSettings>(error);
        }
    }

    /// <inheritdoc />
    public override async Task<(Address, TaskCompletionSource<IAssociationEventListener>)> Listen()
    {
        var settings = await _settings.ConfigureAwait(false);
        var log = Logging.GetLogger(System, "AltsActors.Remote");
        settings.Report(log);

        var endPoint = await settings.Address.ResolveAsync(settings.Engine).ConfigureAwait(false);
        var node = _node = new TransportNode((ExtendedActorSystem)System, settings, log, endPoint);
        return (await node.StartAsync().ConfigureAwait(false), node.Acceptor);
    }

    /// <inheritdoc />
    public override bool IsResponsibleFor(Address remote) => true;

    /// <inheritdoc />
    public override Task<AssociationHandle> Associate(Address remoteAddress)
    {
        ArgumentNullException.ThrowIfNull(remoteAddress);
        if (_node is not { } node)
            return Refuse("The transport is not listening.");

        return remoteAddress is { Host: { Length: > 0 } host, Port: > 0 and <= IPEndPoint.MaxPort }
            ? node.AssociateAsync(remoteAddress, new DnsEndPoint(host, remoteAddress.Port.Value))
            : Refuse($"The address {PeerText.Escape(remoteAddress.ToString())} needs a host and a port.");
    }

    /// <inheritdoc />
    public override Task<bool> Shutdown() => _node?.ShutdownAsync() ?? Task.FromResult(true);

    private static Task<AssociationHandle> Refuse(string cause) =>
        Task.FromException<AssociationHandle>(new InvalidAssociationException(cause));
}
