using System.Collections.Concurrent;
using Akka.Actor;
using Akka.Configuration;
using Akka.Remote.Transport;
using AltsActors.Remote;
using Google.Protobuf;

namespace AltsActors.TestNode;

/// <summary>The real transport, made to dial each peer through a proxy of its own, so that any two nodes can be parted.</summary>
public sealed class RoutedTransport(ActorSystem system, Config config) : Transport
{
    public const string Hocon =
        "akka.remote.alts.tcp.transport-class = \"AltsActors.TestNode.RoutedTransport, AltsActors.TestNode\"";

    private readonly AltsTransport _inner = new(system, config);

    public override string SchemeIdentifier => _inner.SchemeIdentifier;

    public override long MaximumPayloadBytes => _inner.MaximumPayloadBytes;

    /// <summary>From a peer's port to its proxy's. A peer without an entry cannot be dialled.</summary>
    internal static ConcurrentDictionary<int, int> Routes { get; } = new();

    public override Task<(Address, TaskCompletionSource<IAssociationEventListener>)> Listen() => _inner.Listen();

    public override bool IsResponsibleFor(Address remote) => true;

    public override async Task<AssociationHandle> Associate(Address remoteAddress) =>
        new Handle(await _inner.Associate(remoteAddress.WithPort(Routes[remoteAddress.Port!.Value])), remoteAddress);

    public override Task<bool> Shutdown() => _inner.Shutdown();

    private sealed class Handle : AssociationHandle
    {
        private readonly AssociationHandle _inner;

        public Handle(AssociationHandle inner, Address remote)
            : base(inner.LocalAddress, remote) => (_inner, ReadHandlerSource) = (inner, inner.ReadHandlerSource);

        public override bool Write(ByteString payload) => _inner.Write(payload);

        [Obsolete("Akka still calls this one.")]
        public override void Disassociate() => _inner.Disassociate();
    }
}
