namespace AltsActors.Protocols;

/// <summary>What any ALTS handshake may offer, whether it is embedded or run by a handshaker service.</summary>
internal static class OfferChecks
{
    public static RecordProtocol[] RecordProtocols(IReadOnlyList<RecordProtocol> value) =>
        value.Count > 0 ? [.. value] : throw new ArgumentException("Offer at least one record protocol.", nameof(value));

    public static int FrameSize(int value) => value is >= AltsFrame.MinNegotiatedSize and <= AltsFrame.MaxSize
        ? value
        : throw new ArgumentOutOfRangeException(nameof(value), value, "The frame size must be from 1 KiB to 1 MiB.");
}
