namespace AltsActors.Protocols;

/// <summary>Puts an ALTS session together from an agreed key.</summary>
internal static class AltsSession
{
    public static Session Create(
        RecordProtocol protocol,
        Side side,
        ReadOnlySpan<byte> key,
        PeerContext peer,
        ReadOnlySpan<byte> leftover,
        int maxFrameSize,
        PeerMonitor? monitor)
    {
        ArgumentNullException.ThrowIfNull(peer);
        var sealing = protocol.CreateCrypter(key, side);
        var minSize = AltsFrame.HeaderLength + sealing.Overhead + 1;
        if (maxFrameSize < minSize || maxFrameSize > AltsFrame.MaxSize)
        {
            sealing.Dispose();
            throw new ArgumentOutOfRangeException(
                nameof(maxFrameSize), maxFrameSize, $"A frame has {minSize} to {AltsFrame.MaxSize} bytes.");
        }

        peer = peer with { RecordProtocol = protocol.Name, SecurityLevel = protocol.SecurityLevel, MaxFrameSize = maxFrameSize };
        monitor?.Peer = peer;
        var opener = new AltsOpener(
            protocol.CreateCrypter(key, side.Other()), monitor is { Renews: true } ? monitor.Receive : null)
        {
            ExplainFirstFrame = HandshakeFrame.ExplainLateAlert,
        };
        return new Session(peer, new AltsSealer(sealing, maxFrameSize), opener, leftover) { Monitor = monitor };
    }
}
