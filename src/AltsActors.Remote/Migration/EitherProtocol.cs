using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>
/// A migrating listener's protocol: the client's first bytes decide between plaintext Akka and the secure handshake.
/// The choice is final, so a failed handshake never falls back.
/// </summary>
internal sealed class EitherProtocol(ConnectionProtocol secure) : ConnectionProtocol
{
    public override string Name => $"{secure.Name}-or-plaintext";

    public override bool AuthenticatesPeer => false;

    public override Handshake CreateHandshake(HandshakeContext context) => new Sniffing(secure.CreateHandshake(context));

    private sealed class Sniffing(Handshake secure) : Handshake
    {
        // Null once the secure handshake is chosen.
        private byte[]? _start = [];

        public override async ValueTask<HandshakeStep> AdvanceAsync(
            ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
        {
            if (_start is null)
                return Checked(await secure.AdvanceAsync(input, cancellationToken).ConfigureAwait(false));

            _start = [.. _start, .. input.Span];
            if (_start.Length < ForeignProtocol.PlainAkkaPrefixLength)
                return HandshakeStep.Continue();
            if (ForeignProtocol.IsPlainAkka(_start))
                return PlaintextProtocol.Begin(_start);

            // Every handshake is promised a first call without input, in which a server may speak.
            (input, _start) = (_start, null);
            var greeting = await secure.AdvanceAsync(default, cancellationToken).ConfigureAwait(false);
            if (greeting is not { Session: null, Failure: null })
                return Checked(greeting);

            var step = Checked(await secure.AdvanceAsync(input, cancellationToken).ConfigureAwait(false));
            byte[] output = [.. greeting.Output.Span, .. step.Output.Span];
            return step.Session is { } session ? HandshakeStep.Complete(session, output)
                : step.Failure is { } failure ? HandshakeStep.Fail(failure, output)
                : HandshakeStep.Continue(output);
        }

        public override ReadOnlyMemory<byte> GetRefusal(CloseReason reason) => secure.GetRefusal(reason);

        protected override void Dispose(bool disposing)
        {
            secure.Dispose();
            base.Dispose(disposing);
        }

        private static HandshakeStep Checked(HandshakeStep step)
        {
            if (step.Session is not { Peer.IsAuthenticated: false })
                return step;

            step.Session.Dispose();
            throw new InvalidOperationException("The secure protocol named no peer.");
        }
    }
}
