using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using AltsActors.TestSupport;
using Microsoft.Extensions.Time.Testing;

namespace AltsActors.Protocols.Tests;

/// <summary>
/// Pins version 1 of the wire. A failure here means that old and new nodes may no longer meet: do not record it again.
/// </summary>
public sealed class TranscriptTests
{
    private static readonly JsonElement Transcript = JsonElement.Parse(
        File.ReadAllBytes(Repository.PathOf("tests", "AltsActors.Protocols.Tests", "Alts", "transcript-v1.json")));

    [Theory]
    [InlineData(Side.Client)]
    [InlineData(Side.Server)]
    public void Each_role_sends_the_recorded_bytes_and_accepts_the_other_s(Side side)
    {
        var (own, peer) = (Transcript.GetProperty(side.Word()), Transcript.GetProperty(side.Other().Word()));
        var credentials = new AltsCredentials(
            Identity(own.Hex("certificate"), own.Hex("signature")),
            new AltsTrust(X509CertificateLoader.LoadCertificate(Transcript.Hex("authority"))),
            new FakeTimeProvider(Transcript.GetProperty("time").GetDateTimeOffset()));
        var protocol = new AltsProtocol(credentials)
        {
            ApplicationProtocols = [Transcript.Text("application_protocol")],
            NoiseFactory = () =>
                new NoiseHandshake(NoiseSuite.AesGcm, side, EmbeddedHandshake.Prologue, own.Hex("s"), own.Hex("e")),
        };

        using var handshake = protocol.CreateHandshake(new HandshakeContext(side));
        byte[][] inputs = [[], peer.Hex("first_message"), peer.Hex("second_message")];
        var steps = Array.ConvertAll(inputs, input => ScriptedPeer.Step(handshake, input));
        Assert.Equal(
            [.. own.Hex("first_message"), .. own.Hex("second_message")], steps.SelectMany(step => step.Output.ToArray()));

        using var host = new RecordingHost(steps[^1].Session!);
        Assert.Equal($"spiffe://example.org/{side.Other().Word()}", host.Peer.Name);
        host.Send("before"u8.ToArray(), null);
        Assert.Equal(own.Hex("record_before"), host.TakeSent());
        credentials.Update(Identity(own.Hex("renewed_certificate"), own.Hex("renewal_signature")));
        Assert.Equal(own.Hex("renewal_records"), host.TakeSent());
        host.Send("after"u8.ToArray(), null);
        Assert.Equal(own.Hex("record_after"), host.TakeSent());

        Assert.Equal("before"u8, host.Receive(peer.Hex("record_before")));
        Assert.Empty(host.Receive(peer.Hex("renewal_records")));
        Assert.Equal(peer.Hex("renewed_certificate"), host.Peer.Certificate!.RawData.ToArray());
        Assert.Equal("after"u8, host.Receive(peer.Hex("record_after")));
    }

    /// <summary>Signatures are random, so these keys give the recorded one, and only when asked to sign what it covers.</summary>
    private static AltsIdentity Identity(byte[] der, byte[] signature)
    {
        using var certificate = X509CertificateLoader.LoadCertificate(der);
        return new AltsIdentity([der], certificate.GetECDsaPublicKey() is { } ecdsa
            ? new RecordedEcdsa(ecdsa, signature)
            : new RecordedRsa(certificate.GetRSAPublicKey()!, signature));
    }

    private static byte[] Recorded(byte[] signature, bool fits) =>
        fits ? signature : throw new InvalidOperationException("The signed bytes or the algorithm have changed.");

    private sealed class RecordedEcdsa(ECDsa key, byte[] recorded) : ECDsa
    {
        public override int KeySize => key.KeySize;

        public override byte[] SignHash(byte[] hash) => Recorded(recorded, VerifyHash(hash, recorded));

        public override bool VerifyHash(byte[] hash, byte[] signature) => key.VerifyHash(hash, signature);
    }

    private sealed class RecordedRsa(RSA key, byte[] recorded) : RSA
    {
        public override int KeySize => key.KeySize;

        public override byte[] SignHash(byte[] hash, HashAlgorithmName hashAlgorithm, RSASignaturePadding padding) =>
            Recorded(recorded, key.VerifyHash(hash, recorded, hashAlgorithm, padding));

        public override RSAParameters ExportParameters(bool includePrivateParameters) => key.ExportParameters(false);

        public override void ImportParameters(RSAParameters parameters) => throw new NotSupportedException();
    }
}
