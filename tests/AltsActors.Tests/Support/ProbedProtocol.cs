using System.Collections.Concurrent;
using AltsActors.Protocols;

namespace AltsActors.Tests;

/// <summary>Wraps a real protocol, to see what the engine does with it and to make it slow or faulty.</summary>
internal sealed class ProbedProtocol(ConnectionProtocol inner) : ConnectionProtocol
{
    public override string Name => inner.Name;

    public override bool AuthenticatesPeer => inner.AuthenticatesPeer;

    /// <summary>Such as "seal" and "dispose sealer", in order.</summary>
    public ConcurrentQueue<string> Calls { get; } = new();

    /// <summary>The call that throws.</summary>
    public string? FailingCall { get; set; }

    /// <summary>Awaited before each step of the handshake, which makes the step asynchronous.</summary>
    public Func<CancellationToken, Task>? BeforeStep { get; init; }

    public override Handshake CreateHandshake(HandshakeContext context)
    {
        Note("create");
        return new ProbedHandshake(this, inner.CreateHandshake(context));
    }

    private void Note(string call)
    {
        Calls.Enqueue(call);
        if (call == FailingCall)
            throw new InvalidOperationException($"A planned fault in {call}.");
    }

    private sealed class ProbedHandshake(ProbedProtocol probe, Handshake inner) : Handshake
    {
        public override async ValueTask<HandshakeStep> AdvanceAsync(
            ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
        {
            probe.Note("advance");
            await (probe.BeforeStep?.Invoke(cancellationToken) ?? Task.CompletedTask);
            var step = await inner.AdvanceAsync(input, cancellationToken);
            if (step.Session is not { } real)
                return step;

            var session = new Session(
                real.Peer, new Sealer(probe, real.Sealer), new Opener(probe, real.Opener), real.Leftover.Span);
            return HandshakeStep.Complete(session, step.Output);
        }

        protected override void Dispose(bool disposing)
        {
            inner.Dispose();
            base.Dispose(disposing);
            probe.Note("dispose handshake");
        }
    }

    private sealed class Sealer(ProbedProtocol probe, RecordSealer inner) : RecordSealer
    {
        public override int MaxPayloadLength => inner.MaxPayloadLength;

        public override int MaxOverhead => inner.MaxOverhead;

        public override int PayloadOffset => inner.PayloadOffset;

        public override int Seal(ReadOnlySpan<byte> payload, RecordSignal? signal, Span<byte> frame)
        {
            probe.Note("seal");
            return inner.Seal(payload, signal, frame);
        }

        protected override void Dispose(bool disposing)
        {
            inner.Dispose();
            base.Dispose(disposing);
            probe.Note("dispose sealer");
        }
    }

    private sealed class Opener(ProbedProtocol probe, RecordOpener inner) : RecordOpener
    {
        public override int Measure(ReadOnlySpan<byte> start) => inner.Measure(start);

        public override int Open(ReadOnlySpan<byte> frame, Span<byte> payload, out RecordSignal? signal)
        {
            probe.Note("open");
            return inner.Open(frame, payload, out signal);
        }

        protected override void Dispose(bool disposing)
        {
            inner.Dispose();
            base.Dispose(disposing);
            probe.Note("dispose opener");
        }
    }
}
