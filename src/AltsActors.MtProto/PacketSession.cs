using AltsActors.Protocols;

namespace AltsActors.MtProto;

internal static class PacketSession
{
    public static Session Create(
        Side side,
        MtProtoTransport transport,
        CipherPair? ciphers,
        short? dcId,
        MtProtoOptions options,
        RandomFill random,
        ReadOnlySpan<byte> leftover)
    {
        var limit = options.MaxPacketLength;
        var sealer = new PacketSealer(NewFraming(), side, limit, ciphers?.Send);
        var opener = new PacketOpener(NewFraming(), side, limit, ciphers?.Receive);
        var peer = new MtProtoPeer
        {
            Transport = transport,
            Obfuscated = ciphers is not null,
            DcId = dcId,
            RecordProtocol = $"mtproto-{(ciphers is null ? "" : "obfuscated-")}{transport.Word()}",
            SecurityLevel = SecurityLevel.None,
            MaxFrameSize = limit + sealer.MaxOverhead,
        };
        return new Session(peer, sealer, opener, leftover);

        Framing NewFraming() => transport switch
        {
            MtProtoTransport.Abridged => new AbridgedFraming(),
            MtProtoTransport.Intermediate => new IntermediateFraming(),
            MtProtoTransport.PaddedIntermediate => new PaddedFraming(random),
            _ => new FullFraming(),
        };
    }
}
