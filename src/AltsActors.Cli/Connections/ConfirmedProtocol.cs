using AltsActors.Protocols;

namespace AltsActors.Cli;

/// <summary>
/// libp2p or MTProto, whose client speaks last in the handshake and so cannot know that it was accepted. The first record from
/// the server shows that. As a libp2p server this sends an empty record at once, which every reader skips.
/// </summary>
internal sealed class ConfirmedProtocol(ConnectionProtocol inner, ProtocolKind kind) : ConnectionProtocol
{
    public override string Name => inner.Name;

    public override bool AuthenticatesPeer => inner.AuthenticatesPeer;

    public bool IsConfirmed { get; private set; }

    /// <summary>Runs once, before the first record is delivered.</summary>
    public Action? OnConfirmed { get; set; }

    public override Handshake CreateHandshake(HandshakeContext context) => new Watched(inner.CreateHandshake(context), step =>
        context.Side == Side.Client ? Watch(step) : kind == ProtocolKind.Libp2p ? Confirm(step) : step);

    /// <summary>Waits for the reading to end, and fails if the server has closed or reset with no record.</summary>
    public async Task RequireByEndAsync(Task reading)
    {
        try
        {
            await reading;
        }
        catch (AltsException error) when (!IsConfirmed && error.Reason.Code == CloseCode.ConnectionLost)
        {
            // A server that refuses with input unread resets the connection.
        }

        if (IsConfirmed)
            return;

        const string Detail = "The server closed without sending anything, so nothing shows that it accepted this end.";
        throw new AltsException(new CloseReason(CloseCode.HandshakeInterrupted, Detail)
        {
            Remedy = kind == ProtocolKind.Libp2p
                ? "A libp2p node refuses a peer in this way. Check that it expects this peer id, and read its log."
                : "An MTProto server refuses a client in this way. Check --secret and --transport, and read its log.",
        });
    }

    private static HandshakeStep Confirm(HandshakeStep step)
    {
        var sealer = step.Session!.Sealer;
        var frame = new byte[sealer.MaxOverhead];
        var length = sealer.Seal([], null, frame);
        return HandshakeStep.Complete(step.Session, (byte[])[.. step.Output.Span, .. frame.AsSpan(0, length)]);
    }

    private HandshakeStep Watch(HandshakeStep step)
    {
        var session = step.Session!;
        var opener = new WatchedOpener(session.Opener, this);
        return HandshakeStep.Complete(new Session(session.Peer, session.Sealer, opener, session.Leftover.Span), step.Output);
    }

    private sealed class Watched(Handshake inner, Func<HandshakeStep, HandshakeStep> onComplete) : Handshake
    {
        public override async ValueTask<HandshakeStep> AdvanceAsync(
            ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
        {
            var step = await inner.AdvanceAsync(input, cancellationToken);
            return step.Session is null ? step : onComplete(step);
        }

        protected override void Dispose(bool disposing)
        {
            inner.Dispose();
            base.Dispose(disposing);
        }
    }

    private sealed class WatchedOpener(RecordOpener inner, ConfirmedProtocol owner) : RecordOpener
    {
        public override void Unmask(Span<byte> received) => inner.Unmask(received);

        public override int Measure(ReadOnlySpan<byte> start) => inner.Measure(start);

        public override int GetMaxPayloadLength(int frameLength) => inner.GetMaxPayloadLength(frameLength);

        public override int Open(ReadOnlySpan<byte> frame, Span<byte> payload, out RecordSignal? signal)
        {
            var length = inner.Open(frame, payload, out signal);
            if (!owner.IsConfirmed)
            {
                owner.IsConfirmed = true;
                owner.OnConfirmed?.Invoke();
            }

            return length;
        }

        protected override void Dispose(bool disposing)
        {
            inner.Dispose();
            base.Dispose(disposing);
        }
    }
}
