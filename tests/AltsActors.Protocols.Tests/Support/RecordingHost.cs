namespace AltsActors.Protocols.Tests;

/// <summary>Runs a session with no socket and no thread, and keeps what its monitor asks for.</summary>
internal sealed class RecordingHost : ISessionHost, IDisposable
{
    public RecordingHost(Session session)
    {
        (Session, Peer) = (session, session.Peer);
        session.Monitor?.Start(this);
    }

    public Session Session { get; }

    public PeerContext Peer { get; private set; }

    public CloseReason? Ended { get; private set; }

    public List<CloseReason> Warnings { get; } = [];

    /// <summary>Frames sealed and not yet taken.</summary>
    private List<byte> Outbox { get; } = [];

    public void Send(ReadOnlyMemory<byte> payload, RecordSignal? signal)
    {
        var frame = new byte[payload.Length + Session.Sealer.MaxOverhead];
        Outbox.AddRange(frame.AsSpan(0, Session.Sealer.Seal(payload.Span, signal, frame)));
    }

    public byte[] TakeSent()
    {
        byte[] sent = [.. Outbox];
        Outbox.Clear();
        return sent;
    }

    /// <summary>Opens whole frames and returns their data.</summary>
    public byte[] Receive(ReadOnlySpan<byte> frames)
    {
        List<byte> data = [];
        while (!frames.IsEmpty)
        {
            var length = Session.Opener.Measure(frames);
            data.AddRange(ReceivedRecord.Open(Session.Opener, frames[..length]).Data.Span);
            frames = frames[length..];
        }

        return [.. data];
    }

    public void PeerRenewed(PeerContext peer) => Peer = peer;

    public void RenewalRefused(CloseReason reason) => Warnings.Add(reason);

    public void End(CloseReason reason) => Ended = Ended is null ? reason : throw new InvalidOperationException("Ended twice.");

    public void Dispose() => Session.Dispose();
}
