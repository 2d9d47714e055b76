using System.Buffers.Binary;
using AltsActors.Protocols;

namespace Example;

/// <summary>Both ends say "PKT1". Each packet then follows its 2-byte length. It protects nothing.</summary>
public sealed class PacketProtocol : ConnectionProtocol
{
    public override string Name => "packets";

    public override bool AuthenticatesPeer => false;

    public override Handshake CreateHandshake(HandshakeContext context) => new Greeting();

    private sealed class Greeting : Handshake
    {
        private static readonly byte[] Hello = "PKT1"u8.ToArray();
        private int _matched;

        public override ValueTask<HandshakeStep> AdvanceAsync(ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
        {
            // Only the first call has no input.
            if (input.IsEmpty)
                return new(HandshakeStep.Continue(Hello));

            var count = Math.Min(input.Length, Hello.Length - _matched);
            if (!input.Span[..count].SequenceEqual(Hello.AsSpan(_matched, count)))
                return new(HandshakeStep.Fail(new CloseReason(CloseCode.WrongProtocol, "The peer did not say PKT1.")));

            _matched += count;
            if (_matched < Hello.Length)
                return new(HandshakeStep.Continue());

            var peer = new PeerContext { RecordProtocol = "PKT1", MaxFrameSize = 2 + ushort.MaxValue };
            return new(HandshakeStep.Complete(new Session(peer, new Sealer(), new Opener(), leftover: input.Span[count..])));
        }
    }

    private sealed class Sealer : RecordSealer
    {
        public override int MaxPayloadLength => ushort.MaxValue;

        public override int MaxOverhead => 2;

        public override bool KeepsBoundaries => true;

        // Hosts skip an empty record, so refuse to send one.
        public override CloseReason? CheckWrite(ReadOnlySpan<byte> payload, RecordSignal? signal) =>
            payload.IsEmpty ? new CloseReason(CloseCode.InvalidWrite, "The packet is empty.") : base.CheckWrite(payload, signal);

        public override int Seal(ReadOnlySpan<byte> payload, RecordSignal? signal, Span<byte> frame)
        {
            BinaryPrimitives.WriteUInt16BigEndian(frame, (ushort)payload.Length);
            payload.CopyTo(frame[2..]);
            return 2 + payload.Length;
        }
    }

    private sealed class Opener : RecordOpener
    {
        public override int Measure(ReadOnlySpan<byte> start) =>
            start.Length < 2 ? 0 : 2 + BinaryPrimitives.ReadUInt16BigEndian(start);

        public override int Open(ReadOnlySpan<byte> frame, Span<byte> payload, out RecordSignal? signal)
        {
            signal = null;
            frame[2..].CopyTo(payload);
            return frame.Length - 2;
        }
    }
}
