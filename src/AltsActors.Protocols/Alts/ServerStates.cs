using AltsActors.Protocols.Wire;
using Google.Protobuf;

namespace AltsActors.Protocols;

/// <summary>Reads message 1: <c>e</c>. Sends message 2: <c>e, ee, s, es, Hello</c>.</summary>
internal sealed class ExpectClientKey(LocalEnd local) : ExpectMessage(1)
{
    public override Transition Read(ReadOnlySpan<byte> message, HandshakeSecrets secrets)
    {
        // Keys are made only now, so that a silent client costs none.
        var noise = secrets.Own(local.StartNoise());

        // The payload is hashed but otherwise ignored: nothing in it can be trusted.
        noise.ReadMessage(message);

        var identity = local.Credentials.Identity;
        var kemKey = local.Kem is { } kem ? secrets.Own(kem.GenerateKey()) : null;
        var reply = noise.WriteMessage(hash => new Hello
        {
            Proof = local.Prove(identity, hash),
            Offers = local.Offers,
            KemKey = UnsafeByteOperations.UnsafeWrap(kemKey?.ExportEncapsulationKey()),
        }.ToByteArray());
        return new(new ExpectClientHello(local, noise, kemKey, identity), HandshakeFrame.Wrap(2, reply));
    }
}

/// <summary>Reads message 3: <c>s, se, Hello</c>. Sends message 4: the <c>Verdict</c>.</summary>
internal sealed class ExpectClientHello(LocalEnd local, NoiseHandshake noise, MlKemKey? kemKey, AltsIdentity identity)
    : ExpectMessage(3)
{
    public override Transition Read(ReadOnlySpan<byte> message, HandshakeSecrets secrets)
    {
        var hello = Parse(Hello.Parser, noise.ReadMessage(message));
        if (hello.Refusal != 0)
            return new(FailedHandshake.ByPeer(hello.Refusal, "A client, which did not prove who it is,", identity), []);

        VerifiedClient client;
        Negotiation negotiation;
        try
        {
            using var chain = ProvenChain.Verify(hello.Proof, IdentityProof.HandshakeLabel, Side.Client, noise.PayloadHash);
            client = VerifiedClient.Check(chain, local);
            negotiation = Negotiation.Between(local, hello.Offers);
        }
        catch (AltsException refusal)
        {
            return new(new FailedHandshake(refusal.Reason), Reply(new Verdict { Refusal = (uint)refusal.Reason.Code }));
        }

        var exchange = KeyExchange.Decapsulate(hello.KemAnswer, kemKey, client, local, secrets);
        var accepted = AcceptedHandshake.AsServer(noise, exchange, identity, client, negotiation);
        return new(accepted, Reply(new Verdict { Accepted = negotiation.Choices }));
    }

    private byte[] Reply(Verdict verdict) => HandshakeFrame.Wrap(4, VerdictCipher.Seal(noise, verdict.ToByteArray()));
}
