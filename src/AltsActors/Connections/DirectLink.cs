using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>
/// The thread-safe side of an open connection, for those who cannot afford a message per write: the remoting transport
/// and the session's monitor. It reaches no cipher state.
/// </summary>
internal sealed class DirectLink(IActorRef connection, WriteQueue writes, PeerContext peer, ISessionMonitor? monitor)
    : ISessionHost
{
    private readonly TaskCompletionSource<CloseReason> _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile PeerContext _peer = peer;

    public IActorRef Connection => connection;

    public WriteQueue Writes => writes;

    /// <summary>The peer, with its latest certificate.</summary>
    public PeerContext Peer => _peer;

    /// <summary>Completes after the last record has been delivered.</summary>
    public Task<CloseReason> Ended => _ended.Task;

    /// <summary>True if each write is one packet, which the protocol may refuse by itself.</summary>
    public bool CarriesPackets { get; init; }

    /// <summary>Read it after <see cref="Ended"/>: true if this end chose not to hear the peer out.</summary>
    public bool DroppedInput { get; set; }

    public void Attach(IRecordSink sink) => connection.Tell(new AttachSink(sink), ActorRefs.NoSender);

    public CloseReason? RequireHost(string host)
    {
        if (monitor is not null)
            return monitor.RequireHost(host);
        return Peer.Certificate is { } certificate
            ? certificate.CheckHost(host)
            : new CloseReason(
                CloseCode.HostMismatch, $"The peer {Peer} showed no certificate that could cover {PeerText.Quote(host)}.");
    }

    public void End(CloseReason reason) => connection.Tell(new EndNow(reason), ActorRefs.NoSender);

    public void SetEnded(CloseReason reason) => _ended.TrySetResult(reason);

    void ISessionHost.Send(ReadOnlyMemory<byte> payload, RecordSignal signal) =>
        writes.TryAdd(new QueuedWrite(payload) { Signal = signal }, urgent: true);

    void ISessionHost.PeerRenewed(PeerContext renewed)
    {
        _peer = renewed;
        connection.Tell(new CertificateRenewed(renewed), ActorRefs.NoSender);
    }
}
