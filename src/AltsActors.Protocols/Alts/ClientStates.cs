using AltsActors.Protocols.Wire;
using Google.Protobuf;

namespace AltsActors.Protocols;

/// <summary>Sends message 1: <c>e</c>.</summary>
internal sealed class SendClientKey(LocalEnd local) : HandshakeState
{
    public Transition Send(HandshakeSecrets secrets)
    {
        var noise = secrets.Own(local.StartNoise());
        return new(new ExpectServerHello(local, noise), HandshakeFrame.Wrap(1, noise.WriteMessage(payload: [])));
    }
}

/// <summary>Reads message 2: <c>e, ee, s, es, Hello</c>. Sends message 3: <c>s, se, Hello</c>.</summary>
internal sealed class ExpectServerHello(LocalEnd local, NoiseHandshake noise) : ExpectMessage(2)
{
    public override Transition Read(ReadOnlySpan<byte> message, HandshakeSecrets secrets)
    {
        var hello = Parse(Hello.Parser, noise.ReadMessage(message));
        VerifiedServer server;
        Negotiation negotiation;
        try
        {
            using var chain = ProvenChain.Verify(hello.Proof, IdentityProof.HandshakeLabel, Side.Server, noise.PayloadHash);
            server = VerifiedServer.Check(chain, local);
            negotiation = Negotiation.Between(local, hello.Offers);
        }
        catch (AltsException refusal)
        {
            // A server that is refused does not get to see this end's certificate.
            return new(new FailedHandshake(refusal.Reason), Reply(_ => new Hello { Refusal = (uint)refusal.Reason.Code }));
        }

        var (exchange, answer) = KeyExchange.Encapsulate(hello.KemKey, server, local, secrets);
        var identity = local.Credentials.Identity;
        var reply = Reply(hash => new Hello { Proof = local.Prove(identity, hash), Offers = local.Offers, KemAnswer = answer });
        return new(new ExpectVerdict(noise, exchange, identity, server, negotiation), reply);
    }

    private byte[] Reply(Func<ReadOnlySpan<byte>, Hello> hello) =>
        HandshakeFrame.Wrap(3, noise.WriteMessage(hash => hello(hash).ToByteArray()));
}

/// <summary>Reads message 4: the server's <c>Verdict</c>.</summary>
internal sealed class ExpectVerdict(
    NoiseHandshake noise, KeyExchange exchange, AltsIdentity identity, VerifiedServer server, Negotiation negotiation)
    : ExpectMessage(4)
{
    public override Transition Read(ReadOnlySpan<byte> message, HandshakeSecrets secrets)
    {
        var verdict = Parse(Verdict.Parser, VerdictCipher.Open(noise, message));
        if (verdict.OutcomeCase == Verdict.OutcomeOneofCase.Refusal)
        {
            var who = $"The server {PeerText.Quote(server.Peer.Info.Name)}";
            return new(FailedHandshake.ByPeer(verdict.Refusal, who, identity), []);
        }

        var confirmed = ConfirmedNegotiation.Check(negotiation, verdict);
        return new(AcceptedHandshake.AsClient(noise, exchange, identity, server, confirmed), []);
    }
}
