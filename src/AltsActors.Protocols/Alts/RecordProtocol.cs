namespace AltsActors.Protocols;

/// <summary>
/// Makes the crypter for the frames that <paramref name="writer"/> sends. It must copy what it keeps of the key.
/// </summary>
/// <param name="key">The connection's key. Both directions share it, so their nonces must differ by side.</param>
/// <param name="writer">The side that seals in this direction.</param>
public delegate RecordCrypter RecordCrypterFactory(ReadOnlySpan<byte> key, Side writer);

/// <summary>A named way to protect ALTS records.</summary>
public sealed class RecordProtocol
{
    private readonly RecordCrypterFactory _factory;

    /// <summary>Describes a record protocol, for <see cref="RecordProtocolRegistry.Register"/>.</summary>
    public RecordProtocol(string name, int keyLength, SecurityLevel securityLevel, RecordCrypterFactory factory)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        ArgumentOutOfRangeException.ThrowIfLessThan(keyLength, 16);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(keyLength, 256);
        ArgumentNullException.ThrowIfNull(factory);
        (Name, KeyLength, SecurityLevel, _factory) = (name, keyLength, securityLevel, factory);
    }

    /// <summary>ALTSRP_GCM_AES128_REKEY, the default: AES-128-GCM with a new key every 65,536 frames.</summary>
    public static RecordProtocol Aes128GcmRekey { get; } =
        Gcm("ALTSRP_GCM_AES128_REKEY", GcmKeySchedule.RekeyKeyLength, SecurityLevel.IntegrityAndPrivacy);

    /// <summary>ALTSRP_GCM_AES128: AES-128-GCM with one key for the whole connection.</summary>
    public static RecordProtocol Aes128Gcm { get; } =
        Gcm("ALTSRP_GCM_AES128", GcmKeySchedule.FixedKeyLength, SecurityLevel.IntegrityAndPrivacy);

    /// <summary>ALTSRP_GMAC_128: authenticated but <b>not encrypted</b>. Chosen only when both ends offer it.</summary>
    public static RecordProtocol IntegrityOnly { get; } =
        Gcm("ALTSRP_GMAC_128", GcmKeySchedule.FixedKeyLength, SecurityLevel.IntegrityOnly);

    /// <summary>The name used in handshakes.</summary>
    public string Name { get; }

    /// <summary>The exact length of the key, in bytes.</summary>
    public int KeyLength { get; }

    /// <summary>What the records are protected against.</summary>
    public SecurityLevel SecurityLevel { get; }

    /// <summary>Makes the crypter of one direction. Never seal with two crypters made from the same key and side.</summary>
    /// <exception cref="ArgumentException">The key has the wrong length.</exception>
    public RecordCrypter CreateCrypter(ReadOnlySpan<byte> key, Side writer) => key.Length == KeyLength
        ? _factory(key, writer.Checked())
        : throw new ArgumentException($"{Name} needs a key of {KeyLength} bytes, but this one has {key.Length}.", nameof(key));

    /// <summary>Makes ALTS records from a key that a handshake of your own agreed. <b>A key serves one connection.</b></summary>
    /// <param name="side">This end's role.</param>
    /// <param name="key">Exactly <see cref="KeyLength"/> bytes.</param>
    /// <param name="peer">What is known of the peer. The record protocol, security level and frame size are filled in.</param>
    /// <param name="leftover">Bytes received after the handshake's last.</param>
    /// <param name="maxFrameSize">The largest frame to send, with header and tag: 25 bytes to 1 MiB.</param>
    public Session CreateSession(
        Side side,
        ReadOnlySpan<byte> key,
        PeerContext peer,
        ReadOnlySpan<byte> leftover = default,
        int maxFrameSize = AltsFrame.DefaultSize) => AltsSession.Create(this, side, key, peer, leftover, maxFrameSize, null);

    /// <summary>The protocol's name.</summary>
    public override string ToString() => Name;

    private static RecordProtocol Gcm(string name, int keyLength, SecurityLevel level) => new(
        name, keyLength, level, (key, writer) =>
            new GcmCrypter(new GcmKeySchedule(key, writer), level == SecurityLevel.IntegrityOnly));
}
