using System.Buffers;
using AltsActors.Protocols;

namespace AltsActors.Libp2p;

/// <summary>multistream-select, then the three Noise messages. One fragment may span both, and the first records too.</summary>
internal sealed class Libp2pHandshake(Libp2pProtocol protocol, Side side) : Handshake
{
    private readonly ByteQueue _input = new(protocol.Pool);
    private readonly MultistreamSelect _selection = new(side, "/noise");

    // Made only once /noise is agreed, so that a port scan costs no key generation.
    private NoiseHandshake? _noise;

    public override ValueTask<HandshakeStep> AdvanceAsync(ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        _input.Append(input.Span);
        var output = new ArrayBufferWriter<byte>();
        try
        {
            return new(Advance(output) is { } session
                ? HandshakeStep.Complete(session, output.WrittenMemory)
                : HandshakeStep.Continue(output.WrittenMemory));
        }
        catch (AltsException error)
        {
            return new(HandshakeStep.Fail(error.Reason, output.WrittenMemory));
        }
    }

    protected override void Dispose(bool disposing)
    {
        _input.Dispose();
        _noise?.Dispose();
        base.Dispose(disposing);
    }

    private Session? Advance(ArrayBufferWriter<byte> output)
    {
        if (_noise is null)
        {
            if (_selection.Advance(_input, output) is null)
                return null;

            _noise = new NoiseHandshake(NoiseSuite.ChaChaPoly, side, prologue: []);
            if (side == Side.Client)
                output.Write(NoiseFrame.Wrap(_noise.WriteMessage([])));
        }

        while (NoiseFrame.Measure(_input.Span) is > 0 and var length && length <= _input.Span.Length)
        {
            var payload = _noise.ReadMessage(_input.Take(length)[NoiseFrame.HeaderLength..]);

            // Only message 1 comes without a static key. Its payload proves nothing, and is dropped.
            var peer = _noise.RemoteStaticKey.IsEmpty ? null : Authenticate(payload, _noise.RemoteStaticKey);
            if (!_noise.IsComplete)
            {
                var proof = IdentityExchange.Prove(protocol.Identity, _noise.LocalStaticKey, protocol.StreamMuxers);
                output.Write(NoiseFrame.Wrap(_noise.WriteMessage(proof)));
            }

            if (peer is not null)
                return CreateSession(_noise, peer);
        }

        return null;
    }

    private Libp2pPeer Authenticate(byte[] payload, ReadOnlySpan<byte> staticKey)
    {
        var peer = IdentityExchange.Verify(payload, staticKey);
        return protocol.ExpectedPeer is not { } expected || expected == peer.PeerId
            ? peer
            : throw new AltsException(new CloseReason(CloseCode.UnexpectedPeer, $"The peer is {peer.PeerId}, not {expected}.")
            {
                Remedy = "Check the address and the expected peer id.",
            });
    }

    private Session CreateSession(NoiseHandshake noise, Libp2pPeer peer)
    {
        peer = peer with
        {
            LocalName = protocol.Identity.PeerId.ToString(),
            ApplicationProtocol = ChooseMuxer(peer.StreamMuxers),
            KeyExchange = "X25519",
            RecordProtocol = "Noise_XX_25519_ChaChaPoly_SHA256",
            SecurityLevel = SecurityLevel.IntegrityAndPrivacy,
            MaxFrameSize = NoiseFrame.MaxLength,
        };
        var (send, receive) = noise.Split();
        return new Session(peer, new NoiseSealer(send), new NoiseOpener(receive), _input.Span);
    }

    /// <summary>A client fails here with message 3 already written, so the server learns the reason too.</summary>
    private string ChooseMuxer(IReadOnlyList<string> theirs)
    {
        var ours = protocol.StreamMuxers;
        if (ours.Count == 0 || theirs.Count == 0)
            return "";

        var (clients, servers) = side == Side.Client ? (ours, theirs) : (theirs, ours);
        return clients.FirstOrDefault(servers.Contains) ?? throw new AltsException(
            CloseCode.NoCommonProtocol,
            $"The peer offers the muxers [{Show(theirs)}]; this end offers [{Show(ours)}].");

        static string Show(IReadOnlyList<string> muxers) => PeerText.Escape(string.Join(", ", muxers));
    }
}
