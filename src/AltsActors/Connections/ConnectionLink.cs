using Akka.Actor;
using AltsActors.Protocols;

namespace AltsActors;

/// <summary>The thread-safe side of an open connection, for its users and for the session's monitor.</summary>
internal sealed class ConnectionLink(IActorRef connection, WriteQueue writes, PeerContext peer, ISessionMonitor? monitor)
    : IConnectionLink, ISessionHost
{
    private readonly TaskCompletionSource<ConnectionEnd> _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile PeerContext _peer = peer;

    public IActorRef Connection => connection;

    public PeerContext Peer => _peer;

    public long Id { get; init; }

    public Func<CloseReason, ReadOnlyMemory<byte>>? LastWords { get; set; }

    public bool CarriesPackets { get; init; }

    public long Backlog => writes.Size;

    public Task<ConnectionEnd> Ended => _ended.Task;

    public bool TrySend(WriteHeader header, ReadOnlyMemory<byte> data, bool urgent) =>
        writes.TryAdd(new QueuedWrite(data) { Header = header, IsUrgent = urgent }, bounded: false);

    public void Attach(IRecordSink sink) => connection.Tell(new AttachSink(sink), ActorRefs.NoSender);

    public void ResumeReading() => connection.Tell(new SinkHasRoom(), ActorRefs.NoSender);

    public CloseReason? RequireHost(string host)
    {
        if (monitor is not null)
            return monitor.RequireHost(host);
        return Peer.Certificate is { } certificate
            ? certificate.CheckHost(host)
            : new CloseReason(
                CloseCode.HostMismatch, $"The peer {Peer} showed no certificate that could cover {PeerText.Quote(host)}.");
    }

    public void End(CloseReason reason) =>
        connection.Tell(reason.IsToldToPeer ? new CutOff(reason) : new EndNow(reason), ActorRefs.NoSender);

    public void SetEnded(ConnectionEnd end) => _ended.TrySetResult(end);

    void ISessionHost.Send(ReadOnlyMemory<byte> payload, RecordSignal signal) =>
        writes.TryAdd(new QueuedWrite(payload) { Signal = signal, IsUrgent = true }, bounded: false);

    void ISessionHost.RenewalRefused(CloseReason reason) => connection.Tell(new RenewalRefused(reason), ActorRefs.NoSender);

    void ISessionHost.PeerRenewed(PeerContext renewed)
    {
        _peer = renewed;
        connection.Tell(new CertificateRenewed(renewed), ActorRefs.NoSender);
    }
}
