using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>No handshake and no records: bytes as DotNetty sends them. Used only while a migration is on.</summary>
internal sealed class PlaintextProtocol : ConnectionProtocol
{
    private static readonly PeerContext Unauthenticated =
        new() { RecordProtocol = "plaintext", SecurityLevel = SecurityLevel.None };

    public override string Name => "plaintext";

    public override bool AuthenticatesPeer => false;

    public override Handshake CreateHandshake(HandshakeContext context) => new NoHandshake();

    private sealed class NoHandshake : Handshake
    {
        public override ValueTask<HandshakeStep> AdvanceAsync(
            ReadOnlyMemory<byte> input, CancellationToken cancellationToken) =>
            new(HandshakeStep.Complete(new Session(Unauthenticated, new CopyingSealer(), new CopyingOpener(), input.Span)));
    }

    private sealed class CopyingSealer : RecordSealer
    {
        public override int MaxPayloadLength => AltsFrame.DefaultSize;

        public override int MaxOverhead => 0;

        public override int Seal(ReadOnlySpan<byte> payload, RecordSignal? signal, Span<byte> frame)
        {
            payload.CopyTo(frame);
            return payload.Length;
        }
    }

    private sealed class CopyingOpener : RecordOpener
    {
        public override int Measure(ReadOnlySpan<byte> start) => start.Length;

        public override int Open(ReadOnlySpan<byte> frame, Span<byte> payload, out RecordSignal? signal)
        {
            signal = null;
            frame.CopyTo(payload);
            return frame.Length;
        }
    }
}
