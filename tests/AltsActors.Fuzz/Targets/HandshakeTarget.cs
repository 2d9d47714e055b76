using System.Security.Cryptography.X509Certificates;
using AltsActors.Protocols;
using AltsActors.Protocols.Tests;
using AltsActors.Protocols.Wire;
using Google.Protobuf;

namespace AltsActors.Fuzz;

/// <summary>
/// The embedded handshake. The first byte chooses the attacker's role, and the layer that the rest is put into.
/// </summary>
internal sealed class HandshakeTarget : FuzzTarget
{
    private readonly AltsProtocol _victim = new(new AltsCredentials(
        FixedAuthority.Peer, new AltsTrust(X509CertificateLoader.LoadCertificate(FixedAuthority.Root)) { VerifyHosts = true }));

    private enum Layer
    {
        /// <summary>Bytes on the wire.</summary>
        Raw,

        /// <summary>The payload of message 2 or 3. An empty signature is replaced by a good one.</summary>
        Hello,

        /// <summary>The body of a certificate that the trusted intermediate then signs.</summary>
        Leaf,

        /// <summary>The body of an intermediate that the trusted root then signs.</summary>
        Issuer,

        /// <summary>The payload of message 4.</summary>
        Verdict,

        /// <summary>A control message on an established connection. An empty signature is replaced by a good one.</summary>
        Control,

        /// <summary>Changes to a good ML-KEM key, or to a good ciphertext and confirmation: see <see cref="Damage"/>.</summary>
        Kem,
    }

    public override IEnumerable<byte[]> Seeds()
    {
        var proof = ProofOf(FixedAuthority.Leaf, FixedAuthority.Intermediate);
        (Layer Layer, byte[] Bytes)[] seeds =
        [
            (Layer.Raw, [.. HandshakeFrame.Wrap(1, [9, .. new byte[31]]), .. HandshakeFrame.Wrap(3, new byte[64])]),
            (Layer.Raw, HandshakeFrame.Wrap(2, [9, .. new byte[95]])),
            (Layer.Raw, HandshakeFrame.Alert(CloseCode.TooManyConnections)),
            (Layer.Raw, "GET / HTTP/1.1\r\n"u8.ToArray()),
            (Layer.Hello, new Hello { Proof = proof, Offers = ScriptedPeer.UsualOffers() }.ToByteArray()),
            (Layer.Hello, new Hello { Refusal = (uint)CloseCode.NameNotAllowed }.ToByteArray()),
            (Layer.Leaf, FixedAuthority.Body(FixedAuthority.Leaf)),
            (Layer.Issuer, FixedAuthority.Body(FixedAuthority.Intermediate)),
            (Layer.Verdict, ScriptedPeer.Acceptance),
            (Layer.Control, new Control { Renewal = proof }.ToByteArray()),
            (Layer.Kem, []),
            (Layer.Kem, [0, 0xFF, 0xFF]),
            (Layer.Kem, [1]),
        ];
        return seeds.SelectMany(
            seed => Enum.GetValues<Side>().Select(byte[] (side) => [(byte)((2 * (int)seed.Layer) + side), .. seed.Bytes]));
    }

    public override void Run(byte[] input)
    {
        if (input is not [var choice, .. var bytes] || bytes.Length > 60_000)
            return;

        var (side, layer) = ((Side)(choice % 2), (Layer)(choice / 2 % ((int)Layer.Kem + 1)));
        if (layer == Layer.Raw)
        {
            Require(Refuses(side, bytes, int.MaxValue) == Refuses(side, bytes, 1), "fragmentation does not decide a refusal");
            return;
        }

        using var attacker = new ScriptedPeer(side) { Verdict = layer == Layer.Verdict ? bytes : ScriptedPeer.Acceptance };
        using var kemKey = layer == Layer.Kem && side == Side.Server ? MlKem768.Default.GenerateKey() : null;
        var last = attacker.Meet(_victim, hash =>
            [.. MakeHello(layer, bytes, side, hash), .. layer == Layer.Kem ? MakeKemFields(bytes, attacker, kemKey) : []]);
        Require(last.Session is null != last.Failure is null, "four messages end the handshake");
        if (last.Session is not { } session)
        {
            RequireFitToLog(last.Failure!);
            Require(layer != Layer.Kem || IsDamage(bytes, side), "a good hybrid exchange is accepted");
            Require(attacker.Refusal == 0 || attacker.Refusal == last.Failure!.Code, "both ends learn the same reason");
            Require(
                attacker.Refusal == 0 || side == Side.Client || attacker.Heard.Proof is null, "a refusing client stays unknown");
            return;
        }

        using var host = new RecordingHost(session);
        var hybrid = host.Peer.KeyExchange == KeyExchange.HybridName;
        Require(layer != Layer.Kem || hybrid, "damaged ML-KEM fields never pass for the classical exchange");
        if (hybrid && side == Side.Client)
            Require(layer == Layer.Kem && !IsDamage(bytes, side), "only a confirmed ciphertext is accepted");

        // Some changed keys are valid too, but then nobody has the secret.
        if (hybrid && (layer != Layer.Kem || IsDamage(bytes, side)))
            return;
        if (kemKey is not null)
            attacker.ReadKemAnswer(kemKey);

        using var sender = new RecordingHost(attacker.CreateSession());
        if (layer == Layer.Control && !SendControl(bytes, side, attacker, sender, host))
            return;

        Require(host.Ended is null && attacker.Refusal == 0, "an accepted peer stays accepted");
        Require(host.Peer.SecurityLevel == SecurityLevel.IntegrityAndPrivacy, "the peer cannot lower the protection");
        Require(
            host.Peer.MaxFrameSize is >= AltsFrame.MinNegotiatedSize and <= AltsFrame.DefaultSize, "the frame size is in range");
        Require(CertificateNames.IsUsable(host.Peer.Name), "the peer has a name");
        Require(
            layer == Layer.Leaf
                || FixedAuthority.Body(host.Peer.Certificate!.RawData).SequenceEqual(FixedAuthority.Body(FixedAuthority.Leaf)),
            "only what the authority signed is accepted");
        sender.Send("ping"u8.ToArray(), null);
        Require(host.Receive(sender.TakeSent()).AsSpan().SequenceEqual("ping"u8), "both ends have the same key");
    }

    private static Proof ProofOf(params byte[][] chain) =>
        new() { Certificates = { chain.Select(der => ByteString.CopyFrom(der)) } };

    private static byte[] MakeHello(Layer layer, byte[] bytes, Side side, ReadOnlySpan<byte> hash)
    {
        var hello = layer == Layer.Hello ? TryParse(Hello.Parser, bytes) : new Hello
        {
            Offers = ScriptedPeer.UsualOffers(),
            Proof = ProofOf(
                layer == Layer.Leaf ? FixedAuthority.SignBody(bytes, byRoot: false) : FixedAuthority.Leaf,
                layer == Layer.Issuer ? FixedAuthority.SignBody(bytes, byRoot: true) : FixedAuthority.Intermediate),
        };
        return TrySign(hello?.Proof, IdentityProof.HandshakeLabel, side, hash) ? hello.ToByteArray() : bytes;
    }

    private static byte[] MakeKemFields(byte[] changes, ScriptedPeer attacker, MlKemKey? key)
    {
        if (key is not null)
            return new Hello { KemKey = ByteString.CopyFrom(Damage(key.ExportEncapsulationKey(), changes)) }.ToByteArray();

        var answer = attacker.AnswerKem();
        var joined = Damage([.. answer.Confirmation, .. answer.Ciphertext], changes);
        answer.Confirmation = ByteString.CopyFrom(joined.AsSpan(..answer.Confirmation.Length));
        answer.Ciphertext = ByteString.CopyFrom(joined.AsSpan(answer.Confirmation.Length..));
        return new Hello { KemAnswer = answer }.ToByteArray();
    }

    /// <summary>The first byte, signed, changes the length. The rest is XORed in.</summary>
    private static byte[] Damage(byte[] good, byte[] changes)
    {
        if (changes is not [var growth, .. var mask])
            return good;

        Array.Resize(ref good, good.Length + (sbyte)growth);
        for (var i = 0; i < Math.Min(mask.Length, good.Length); i++)
            good[i] ^= mask[i];
        return good;
    }

    private static bool IsDamage(byte[] changes, Side side) => changes
        .Take(1 + (side == Side.Server ? MlKem768.EncapsulationKeyLength : MlKem768.CiphertextLength + 32))
        .Any(change => change != 0);

    private static bool SendControl(byte[] bytes, Side side, ScriptedPeer attacker, RecordingHost sender, RecordingHost host)
    {
        var control = TryParse(Control.Parser, bytes);
        var signed = TrySign(control?.Renewal, IdentityProof.RenewalLabel, side, attacker.Hash);
        var before = host.Peer;
        sender.Send(signed ? control.ToByteArray() : bytes, AltsSealer.Control);
        try
        {
            Require(host.Receive(sender.TakeSent()).Length == 0, "a control message is no data");
            Require(signed || ReferenceEquals(before, host.Peer), "a renewal needs a signature for this connection");
            return true;
        }
        catch (AltsException error)
        {
            RequireFitToLog(error.Reason);
            return false;
        }
    }

    private static bool TrySign(Proof? proof, ReadOnlySpan<byte> label, Side side, ReadOnlySpan<byte> hash)
    {
        if (proof is not { Signature.IsEmpty: true })
            return false;
        proof.Signature = IdentityProof.Create(FixedAuthority.Peer, label, side, hash).Signature;
        return true;
    }

    private static T? TryParse<T>(MessageParser<T> parser, byte[] bytes)
        where T : class, IMessage<T>
    {
        try
        {
            return parser.ParseFrom(bytes);
        }
        catch (InvalidProtocolBufferException)
        {
            return null;
        }
    }

    private bool Refuses(Side attacker, byte[] bytes, int fragmentSize)
    {
        using var handshake = _victim.CreateHandshake(new HandshakeContext(attacker.Other()));
        ScriptedPeer.Step(handshake, default);
        foreach (var fragment in bytes.Chunk(fragmentSize))
        {
            var step = ScriptedPeer.Step(handshake, fragment);
            Require(step.Session is null, "bytes made without the handshake's keys are never accepted");
            if (step.Failure is not { } failure)
                continue;

            RequireFitToLog(failure);
            Require(!failure.IsPermanent, "unauthenticated bytes cannot pass for a permanent refusal");
            return true;
        }

        return false;
    }
}
