using Akka.Actor;
using Akka.Actor.Internal;
using Akka.Cluster;
using Akka.Event;
using AltsActors.Remote;

namespace AltsActors.Cluster;

/// <summary>
/// Akka's cluster provider with the direct path: ordinary messages skip Akka.Remote's endpoint actors. Name it in
/// <c>akka.actor.provider</c>; Akka creates it.
/// </summary>
public sealed class AltsClusterActorRefProvider(string systemName, Settings settings, EventStream eventStream)
    : ClusterActorRefProvider(systemName, settings, eventStream), IDirectPathProvider
{
    private DirectTransport _direct = null!;

    DirectTransport IDirectPathProvider.DirectPath => _direct;

    /// <inheritdoc />
    public override void Init(ActorSystemImpl system)
    {
        _direct = new DirectTransport(system, this);
        base.Init(system);
        _direct.Start();
    }

    /// <inheritdoc />
    protected override IInternalActorRef CreateRemoteRef(ActorPath actorPath, Address localAddress) =>
        _direct.CreateRef(actorPath, localAddress, ActorRefs.Nobody, Props.None, Deploy.None);

    /// <inheritdoc />
    protected override IInternalActorRef CreateRemoteRef(
        Props props, IInternalActorRef supervisor, Address localAddress, ActorPath rpath, Deploy deployment) =>
        _direct.CreateRef(rpath, localAddress, supervisor, props, deployment);
}
