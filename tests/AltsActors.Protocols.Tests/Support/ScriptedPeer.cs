using System.Security.Cryptography;
using System.Text;
using AltsActors.Protocols.Wire;
using Google.Protobuf;

namespace AltsActors.Protocols.Tests;

/// <summary>A real Noise peer that sends whatever payloads it is given, to reach the checks behind the encryption.</summary>
internal sealed class ScriptedPeer(Side side) : IDisposable
{
    private readonly NoiseHandshake _noise = new(NoiseSuite.AesGcm, side, EmbeddedHandshake.Prologue);
    private byte[] _kemSecret = [];

    /// <summary>What this peer says in message 4, if it is the server.</summary>
    public byte[] Verdict { get; init; } = Acceptance;

    /// <summary>The other end's message 2 or 3.</summary>
    public Hello Heard { get; private set; } = new();

    /// <summary>The code that the other end refused with under the handshake's keys, or 0.</summary>
    public CloseCode Refusal { get; private set; }

    public ReadOnlySpan<byte> Hash => _noise.Hash;

    public static byte[] Acceptance =>
        new Verdict { Accepted = new Choices { RecordProtocol = RecordProtocol.Aes128GcmRekey.Name } }.ToByteArray();

    public static Offers UsualOffers()
    {
        var offers = new Offers { RecordProtocols = { RecordProtocol.Aes128GcmRekey.Name }, ControlMessages = true };
        RpcVersionRange.Default.WriteTo(offers);
        return offers;
    }

    public static HandshakeStep Step(Handshake handshake, ReadOnlyMemory<byte> input) =>
        handshake.AdvanceAsync(input, default).AsTask().GetAwaiter().GetResult();

    /// <summary>Runs a whole handshake and returns the other end's last step.</summary>
    public HandshakeStep Meet(ConnectionProtocol other, NoiseHandshake.PayloadFactory hello)
    {
        using var handshake = other.CreateHandshake(new HandshakeContext(side.Other()) { TargetHost = "localhost" });
        var first = Step(handshake, default);
        return side == Side.Client ? Dial(handshake, hello) : Answer(handshake, first, hello);
    }

    /// <summary>A client's answer to the ML-KEM key that it has heard. Its session is then hybrid.</summary>
    public KemAnswer AnswerKem()
    {
        var ciphertext = new byte[MlKem768.CiphertextLength];
        if (!MlKem768.Default.TryEncapsulate(Heard.KemKey.Span, ciphertext, _kemSecret = new byte[MlKem768.SecretLength]))
            throw new InvalidOperationException("The server sent no valid ML-KEM key.");

        var label = "AltsActors handshake v1 hybrid confirmation\0"u8.ToArray();
        var confirmation = HKDF.DeriveKey(HashAlgorithmName.SHA256, _kemSecret, 32, info: label);
        return new KemAnswer { Ciphertext = ByteString.CopyFrom(ciphertext), Confirmation = ByteString.CopyFrom(confirmation) };
    }

    /// <summary>A server's reading of the answer to its ML-KEM key. Its session is then hybrid.</summary>
    public void ReadKemAnswer(MlKemKey key) =>
        key.Decapsulate(Heard.KemAnswer.Ciphertext.Span, _kemSecret = new byte[MlKem768.SecretLength]);

    /// <summary>This peer's records, once the handshake has succeeded.</summary>
    public Session CreateSession()
    {
        var records = RecordProtocol.Aes128GcmRekey;
        var key = new byte[records.KeyLength];
        var label = $"AltsActors handshake v1 {(_kemSecret.Length > 0 ? "hybrid " : "")}key\0{records.Name}\0";
        _noise.ExportKey(Encoding.ASCII.GetBytes(label), key, _kemSecret);
        return records.CreateSession(side, key, new PeerContext());
    }

    public void Dispose() => _noise.Dispose();

    private static ReadOnlySpan<byte> Body(HandshakeStep step) => step.Output.Span[AltsFrame.HeaderLength..];

    private static bool IsMessage(HandshakeStep step) => !step.Output.IsEmpty && !HandshakeFrame.IsAlert(step.Output.Span);

    private HandshakeStep Dial(Handshake server, NoiseHandshake.PayloadFactory hello)
    {
        var second = Step(server, HandshakeFrame.Wrap(1, _noise.WriteMessage(payload: [])));
        Heard = Hello.Parser.ParseFrom(_noise.ReadMessage(Body(second)));
        var fourth = Step(server, HandshakeFrame.Wrap(3, _noise.WriteMessage(hello)));
        if (!IsMessage(fourth))
            return fourth;

        var (send, receive) = _noise.Split();
        using (send)
        using (receive)
        {
            var verdict = new byte[Body(fourth).Length - receive.Overhead];
            receive.Unseal(Body(fourth), verdict);
            Refusal = (CloseCode)Wire.Verdict.Parser.ParseFrom(verdict).Refusal;
            return fourth;
        }
    }

    private HandshakeStep Answer(Handshake client, HandshakeStep first, NoiseHandshake.PayloadFactory hello)
    {
        _noise.ReadMessage(Body(first));
        var third = Step(client, HandshakeFrame.Wrap(2, _noise.WriteMessage(hello)));
        if (IsMessage(third))
            Heard = Hello.Parser.ParseFrom(_noise.ReadMessage(Body(third)));
        Refusal = (CloseCode)Heard.Refusal;
        if (third.Failure is not null)
            return third;

        var (send, receive) = _noise.Split();
        using (send)
        using (receive)
        {
            var verdict = new byte[Verdict.Length + send.Overhead];
            send.Seal(Verdict, verdict);
            return Step(client, HandshakeFrame.Wrap(4, verdict));
        }
    }
}
