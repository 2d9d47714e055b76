using Akka.Actor;
using Akka.Actor.Internal;
using Akka.Event;
using Akka.Remote;

namespace AltsActors.Remote;

/// <summary>
/// Akka's remote provider with the direct path: ordinary messages skip Akka.Remote's endpoint actors. Name it in
/// <c>akka.actor.provider</c>; Akka creates it. A cluster needs the one in the AltsActors.Cluster package.
/// </summary>
public sealed class AltsActorRefProvider(string systemName, Settings settings, EventStream eventStream)
    : RemoteActorRefProvider(systemName, settings, eventStream), IDirectPathProvider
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
