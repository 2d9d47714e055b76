using System.Buffers;
using System.Text;
using AltsActors.Protocols.Wire;
using Google.Protobuf;

namespace AltsActors.Protocols;

/// <summary>The four messages of docs/handshake.md, for either role. It does no I/O and never waits.</summary>
internal sealed class EmbeddedHandshake : IDisposable
{
    private const int Finished = 5;

    private readonly HandshakeContext _context;
    private readonly AltsCredentials _credentials;
    private readonly Offers _offers;
    private readonly NameRules _expectedServers;
    private readonly FrameAssembler _frames;
    private int _nextMessage = 1;
    private NoiseHandshake? _noise;
    private AltsIdentity? _identity;
    private Agreement? _agreement;
    private CloseReason? _refusal;
    private bool _accepted;

    public EmbeddedHandshake(HandshakeContext context, AltsCredentials credentials, Offers offers, NameRules expectedServers)
    {
        (_context, _credentials, _offers, _expectedServers) = (context, credentials, offers, expectedServers);
        _frames = new FrameAssembler(start => HandshakeFrame.Measure(start, _nextMessage), ArrayPool<byte>.Shared);
    }

    public static ReadOnlySpan<byte> Prologue => "AltsActors handshake v1"u8;

    /// <summary>Lets a transcript test fix the keys.</summary>
    internal Func<NoiseHandshake>? NoiseFactory { get; init; }

    private Side Side => _context.Side;

    // Both are made late, so that a silent client costs no key generation.
    private NoiseHandshake Noise => _noise ??= NoiseFactory?.Invoke() ?? new NoiseHandshake(NoiseSuite.AesGcm, Side, Prologue);

    private AltsIdentity Identity => _identity ??= _credentials.Identity;

    /// <summary>Takes received bytes. A client's first call needs none.</summary>
    public HandshakeProgress Advance(ReadOnlySpan<byte> input)
    {
        if (_nextMessage == Finished)
            throw new InvalidOperationException("The handshake is over.");

        var rest = input;
        byte[] output = [];
        try
        {
            if (Side == Side.Client && _nextMessage == 1)
            {
                output = HandshakeFrame.Wrap(1, Noise.WriteMessage(payload: []));
                _nextMessage = 2;
            }

            while (_nextMessage != Finished && _frames.TryTake(ref rest, out var frame))
                output = [.. output, .. Answer(frame)];
        }
        catch (AltsException error)
        {
            _refusal = error.Reason;
            output = _refusal.ReportedByPeer ? output : [.. output, .. HandshakeFrame.Alert(_refusal.Code)];
            _nextMessage = Finished;
        }

        _accepted = _nextMessage == Finished && _refusal is null;
        return new HandshakeProgress(output, input.Length - rest.Length, _accepted ? _agreement : null, _refusal);
    }

    /// <summary>Fills <paramref name="key"/> with the record key of an accepted handshake.</summary>
    public void ExportKey(Span<byte> key)
    {
        if (!_accepted)
            throw new InvalidOperationException("The handshake has not been accepted.");
        Noise.ExportKey(Encoding.UTF8.GetBytes($"AltsActors handshake v1 key\0{_agreement!.Choices.RecordProtocol}\0"), key);
    }

    public void Dispose()
    {
        (_nextMessage, _accepted) = (Finished, false);
        _frames.Dispose();
        _noise?.Dispose();
    }

    private static T Parse<T>(MessageParser<T> parser, byte[] payload)
        where T : IMessage<T>
    {
        try
        {
            return parser.ParseFrom(payload);
        }
        catch (InvalidProtocolBufferException)
        {
            throw new AltsException(CloseCode.BadHandshake, "A handshake payload is not valid protobuf.");
        }
    }

    private byte[] Answer(ReadOnlySpan<byte> frame)
    {
        var body = frame[AltsFrame.HeaderLength..];
        if (HandshakeFrame.IsAlert(frame))
            throw new AltsException(HandshakeFrame.DescribeAlert((CloseCode)body[0]));

        var number = _nextMessage;
        var answer = number switch
        {
            1 => GreetClient(body),
            2 => JudgeServer(body),
            3 => JudgeClient(body),
            _ => ReadVerdict(body),
        };
        _nextMessage = _refusal is null ? Math.Min(number + 2, Finished) : Finished;
        return answer.Length == 0 ? answer : HandshakeFrame.Wrap(number + 1, answer);
    }

    private byte[] GreetClient(ReadOnlySpan<byte> message)
    {
        // The first payload is hashed but otherwise ignored: nothing in it can be trusted.
        Noise.ReadMessage(message);
        return Noise.WriteMessage(Introduce);
    }

    private byte[] JudgeServer(ReadOnlySpan<byte> message)
    {
        Judge(Parse(Hello.Parser, Noise.ReadMessage(message)));
        if (_refusal is not null)
            return Noise.WriteMessage(new Hello { Refusal = (uint)_refusal.Code }.ToByteArray());

        var answer = Noise.WriteMessage(Introduce);
        _agreement = _agreement! with { Hash = Noise.Hash.ToArray() };
        return answer;
    }

    private byte[] JudgeClient(ReadOnlySpan<byte> message)
    {
        var hello = Parse(Hello.Parser, Noise.ReadMessage(message));
        if (hello.Refusal != 0)
            throw Refused(hello.Refusal, "A client, which did not prove who it is,");

        Judge(hello);
        var verdict = _refusal is null
            ? new Verdict { Accepted = _agreement!.Choices }
            : new Verdict { Refusal = (uint)_refusal.Code };
        var (send, receive) = Noise.Split();
        using (send)
        using (receive)
        {
            var answer = new byte[verdict.CalculateSize() + send.Overhead];
            send.Seal(verdict.ToByteArray(), answer);
            return answer;
        }
    }

    private byte[] ReadVerdict(ReadOnlySpan<byte> message)
    {
        var (send, receive) = Noise.Split();
        var payload = new byte[message.Length - receive.Overhead];
        using (send)
        using (receive)
        {
            try
            {
                receive.Unseal(message, payload);
            }
            catch (AltsException)
            {
                throw new AltsException(CloseCode.BadHandshake, "Handshake message 4 failed authentication.");
            }
        }

        var verdict = Parse(Verdict.Parser, payload);
        if (verdict.OutcomeCase == Verdict.OutcomeOneofCase.Refusal)
            throw Refused(verdict.Refusal, $"The server {PeerText.Quote(_agreement!.Peer.Info.Name)}");

        var expected = _agreement!.Choices;
        if (verdict.Accepted?.RecordProtocol != expected.RecordProtocol
            || verdict.Accepted.ApplicationProtocol != expected.ApplicationProtocol)
        {
            throw new AltsException(CloseCode.BadHandshake, "The server's choices do not follow from the two offers.");
        }

        return [];
    }

    private byte[] Introduce(ReadOnlySpan<byte> hash) => new Hello
    {
        Proof = IdentityProof.Create(Identity, IdentityProof.HandshakeLabel, Side, hash),
        Offers = _offers,
    }.ToByteArray();

    /// <summary>
    /// Sets either the agreement or the refusal. A refusal is told under the handshake's keys, not in an alert.
    /// </summary>
    private void Judge(Hello hello)
    {
        try
        {
            using var chain = IdentityProof.Verify(hello.Proof, IdentityProof.HandshakeLabel, Side.Other(), Noise.PayloadHash);
            var trust = _credentials.Trust;
            var peer = trust.Admit(chain, Side.Other(), _credentials.Time.GetUtcNow());
            var host = Side == Side.Client ? CheckServer(peer.Info, trust) : null;
            var offers = hello.Offers ?? new Offers();
            var choices = Side == Side.Client ? Negotiation.Choose(_offers, offers) : Negotiation.Choose(offers, _offers);
            _agreement = new Agreement(Side, Identity, peer, offers, choices, host, Noise.Hash.ToArray());
        }
        catch (AltsException error)
        {
            _refusal = error.Reason;
        }
    }

    private string? CheckServer(CertificateInfo server, AltsTrust trust)
    {
        _expectedServers.RequireServer(server.Name);

        if (!trust.VerifyHosts)
            return null;

        var host = _context.TargetHost
            ?? throw new AltsException(
                CloseCode.HostMismatch, "Hosts are to be verified, but the connection was given no TargetHost.");
        return server.CheckHost(host) is { } mismatch ? throw new AltsException(mismatch) : host;
    }

    private AltsException Refused(uint wireCode, string who)
    {
        var code = (CloseCode)wireCode;
        code = Enum.IsDefined(code) && code > CloseCode.Refused ? code : CloseCode.Refused;
        var own = Identity.Certificate;
        var detail = $"{who} refused this end, whose certificate is for {PeerText.Quote(own.Name)} "
            + $"from {PeerText.Quote(own.Issuer)}.";
        return new AltsException(new CloseReason(code, detail) { ReportedByPeer = true });
    }
}
