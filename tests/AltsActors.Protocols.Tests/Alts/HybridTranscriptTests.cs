using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using AltsActors.TestSupport;
using Microsoft.Extensions.Time.Testing;
using Org.BouncyCastle.Asn1.Sec;
using Org.BouncyCastle.Crypto.Digests;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Crypto.Signers;
using Org.BouncyCastle.Math;
using Org.BouncyCastle.Security;

namespace AltsActors.Protocols.Tests;

/// <summary>Pins the hybrid exchange. After a failure old and new nodes may not meet: do not record it again.</summary>
public sealed class HybridTranscriptTests
{
    private static readonly JsonElement Transcript = JsonElement.Parse(
        File.ReadAllBytes(Repository.PathOf("tests", "AltsActors.Protocols.Tests", "Alts", "transcript-v1-hybrid.json")));

    [Theory]
    [InlineData(Side.Client)]
    [InlineData(Side.Server)]
    public void Each_role_sends_the_recorded_bytes_and_accepts_the_other_s(Side side)
    {
        var (own, peer) = (Transcript.GetProperty(side.Word()), Transcript.GetProperty(side.Other().Word()));
        var credentials = new AltsCredentials(
            new AltsIdentity([own.Hex("certificate")], new DeterministicEcdsa(own.Hex("signing_key"))),
            new AltsTrust(X509CertificateLoader.LoadCertificate(Transcript.Hex("authority"))),
            new FakeTimeProvider(Transcript.GetProperty("time").GetDateTimeOffset()));
        var protocol = new AltsProtocol(credentials)
        {
            ApplicationProtocols = [Transcript.Text("application_protocol")],
            NoiseFactory = () =>
                new NoiseHandshake(NoiseSuite.AesGcm, side, EmbeddedHandshake.Prologue, own.Hex("s"), own.Hex("e")),
            FixedKem = new PortableMlKem { Random = new RecordedRandom(own.Hex("kem_randomness")) },
        };

        using var handshake = protocol.CreateHandshake(new HandshakeContext(side));
        byte[][] inputs = [[], peer.Hex("first_message"), peer.Hex("second_message")];
        var steps = Array.ConvertAll(inputs, input => ScriptedPeer.Step(handshake, input));
        Assert.Equal(
            [.. own.Hex("first_message"), .. own.Hex("second_message")], steps.SelectMany(step => step.Output.ToArray()));

        using var host = new RecordingHost(steps[^1].Session!);
        Assert.Equal("X25519+ML-KEM-768", host.Peer.KeyExchange);
        host.Send("hybrid"u8.ToArray(), null);
        Assert.Equal(own.Hex("record"), host.TakeSent());
        Assert.Equal("hybrid"u8, host.Receive(peer.Hex("record")));
    }

    [PlatformMlKemFact]
    public void The_platform_s_ML_KEM_gives_the_recorded_key_and_secret()
    {
        using var key = MLKem.ImportPrivateSeed(MLKemAlgorithm.MLKem768, Transcript.GetProperty("server").Hex("kem_randomness"));
        Assert.Equal(Transcript.Hex("kem_key"), key.ExportEncapsulationKey());
        Assert.Equal(Transcript.Hex("kem_secret"), key.Decapsulate(Transcript.Hex("kem_ciphertext")));
    }

    private sealed class RecordedRandom(byte[] recorded) : SecureRandom
    {
        public override void NextBytes(byte[] buf) => NextBytes(buf.AsSpan());

        public override void NextBytes(Span<byte> buffer)
        {
            Assert.Equal(recorded.Length, buffer.Length);
            recorded.CopyTo(buffer);
        }
    }

    /// <summary>P-256 with the nonces of RFC 6979, which .NET does not offer.</summary>
    private sealed class DeterministicEcdsa(byte[] privateKey) : ECDsa
    {
        public override int KeySize => 256;

        public override byte[] SignHash(byte[] hash)
        {
            var signer = new ECDsaSigner(new HMacDsaKCalculator(new Sha256Digest()));
            signer.Init(true, new ECPrivateKeyParameters("EC", new BigInteger(1, privateKey), SecObjectIdentifiers.SecP256r1));
            var signature = signer.GenerateSignature(hash);
            return PlainDsaEncoding.Instance.Encode(signer.Order, signature[0], signature[1]);
        }

        public override bool VerifyHash(byte[] hash, byte[] signature) => throw new NotSupportedException();
    }
}
