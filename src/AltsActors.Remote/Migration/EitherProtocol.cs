using AltsActors.Protocols;

namespace AltsActors.Remote;

/// <summary>
/// A migrating listener's protocol: the client's first bytes decide between the secure handshake and what DotNetty spoke.
/// The choice is final, so a failed handshake never falls back.
/// </summary>
/// <param name="secure">What the cluster moves to.</param>
/// <param name="old">Plaintext or TLS. The other is never accepted.</param>
internal sealed class EitherProtocol(ConnectionProtocol secure, ConnectionProtocol old) : ConnectionProtocol
{
    public override string Name => $"{secure.Name}-or-{old.Name}";

    public override bool AuthenticatesPeer => false;

    public override Handshake CreateHandshake(HandshakeContext context) =>
        new Sniffing(secure.CreateHandshake(context), old, context);

    private sealed class Sniffing(Handshake secure, ConnectionProtocol old, HandshakeContext context) : Handshake
    {
        private byte[] _start = [];
        private Handshake? _chosen;

        public override async ValueTask<HandshakeStep> AdvanceAsync(
            ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
        {
            if (_chosen is not null)
                return Checked(await _chosen.AdvanceAsync(input, cancellationToken).ConfigureAwait(false));

            _start = [.. _start, .. input.Span];
            if (_start.Length < ForeignProtocol.PlainAkkaPrefixLength)
                return HandshakeStep.Continue();

            (input, _start) = (_start, []);
            _chosen = IsOld(input.Span) ? old.CreateHandshake(context) : secure;
            if (_chosen != secure)
                return await _chosen.AdvanceAsync(input, cancellationToken).ConfigureAwait(false);

            // Any other handshake is promised a first call without input, in which a server may speak.
            var greeting = await secure.AdvanceAsync(default, cancellationToken).ConfigureAwait(false);
            if (greeting is not { Session: null, Failure: null })
                return Checked(greeting);

            var step = Checked(await secure.AdvanceAsync(input, cancellationToken).ConfigureAwait(false));
            byte[] output = [.. greeting.Output.Span, .. step.Output.Span];
            return step.Session is { } session ? HandshakeStep.Complete(session, output)
                : step.Failure is { } failure ? HandshakeStep.Fail(failure, output)
                : HandshakeStep.Continue(output);
        }

        public override ReadOnlyMemory<byte> GetRefusal(CloseReason reason) => (_chosen ?? secure).GetRefusal(reason);

        protected override void Dispose(bool disposing)
        {
            secure.Dispose();
            if (_chosen != secure)
                _chosen?.Dispose();
            base.Dispose(disposing);
        }

        private bool IsOld(ReadOnlySpan<byte> start)
        {
            if (old is PlaintextProtocol)
                return ForeignProtocol.IsPlainAkka(start);
            if (!ForeignProtocol.IsPlainAkka(start))
                return TlsWire.IsClientHello(start);

            throw new AltsException(ForeignProtocol.Recognize(start)!.WithRemedy(
                "A node with enable-ssl never accepts plaintext. Give that node TLS or this transport."));
        }

        private HandshakeStep Checked(HandshakeStep step)
        {
            if (_chosen != secure || step.Session is not { Peer.IsAuthenticated: false })
                return step;

            step.Session.Dispose();
            throw new InvalidOperationException("The secure protocol named no peer.");
        }
    }
}
