using System.Net;
using Akka;
using Akka.IO;
using Akka.Streams;
using Akka.Streams.Dsl;
using AltsActors.Protocols;

namespace AltsActors.Streams;

/// <summary>
/// An accepted connection. Run its <see cref="Flow"/> once, within <see cref="AltsSettings.HandshakeTimeout"/>, or it is reset.
/// </summary>
public sealed class IncomingConnection
{
    private int _claimed;

    internal IncomingConnection(Alts.Connected connected, AltsSettings settings)
    {
        (Connected, Settings) = (connected, settings);
        Flow = Akka.Streams.Dsl.Flow.FromGraph(new ConnectionStage(this)).MapMaterializedValue(_ => NotUsed.Instance);
    }

    /// <summary>The peer's end of the socket.</summary>
    public IPEndPoint RemoteAddress => Connected.RemoteAddress;

    /// <summary>This end of the socket.</summary>
    public IPEndPoint LocalAddress => Connected.LocalAddress;

    /// <summary>Who the peer is and what was agreed.</summary>
    public PeerContext Peer => Connected.Peer;

    /// <summary>Takes the bytes to send, and emits the bytes received.</summary>
    public Flow<ByteString, ByteString, NotUsed> Flow { get; }

    internal Alts.Connected Connected { get; }

    internal AltsSettings Settings { get; }

    internal bool IsClaimed => Volatile.Read(ref _claimed) != 0;

    /// <summary>Runs a handler that takes the bytes received and emits the bytes to send.</summary>
    public TMat HandleWith<TMat>(Flow<ByteString, ByteString, TMat> handler, IMaterializer materializer) =>
        Flow.JoinMaterialized(handler, Keep.Right).Run(materializer);

    internal bool TryClaim() => Interlocked.Exchange(ref _claimed, 1) == 0;
}
