using AltsActors.Protocols;

namespace AltsActors.MtProto;

/// <summary>Announces the transport. The server never answers, so this completes at once.</summary>
internal sealed class ClientHandshake(MtProtoOptions options, RandomFill random) : Handshake
{
    private const short DefaultDcId = 2;

    public override ValueTask<HandshakeStep> AdvanceAsync(ReadOnlyMemory<byte> input, CancellationToken cancellationToken)
    {
        var transport = options.Transport ?? MtProtoTransport.Intermediate;
        short? dcId = options.Secret is null ? null : options.DcId ?? DefaultDcId;
        var (opening, ciphers) = options.Obfuscated ?? transport != MtProtoTransport.Full
            ? ObfuscationHeader.Create(transport, dcId, options.Secret, random)
            : (Openings.PlainTag(transport), null);
        var session = PacketSession.Create(Side.Client, transport, ciphers, dcId, options, random, input.Span);
        return new(HandshakeStep.Complete(session, opening));
    }
}
