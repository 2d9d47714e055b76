using AltsActors.Protocols.Wire;

namespace AltsActors.Protocols;

/// <summary>
/// ALTS records keyed by the embedded handshake: Noise XX and ML-KEM-768, with X.509 identities. Both ends always
/// authenticate.
/// </summary>
/// <param name="credentials">This end's identity and trust. Changes apply to new and live connections.</param>
public sealed class AltsProtocol(AltsCredentials credentials) : ConnectionProtocol
{
    private bool _requireHybrid;

    /// <inheritdoc />
    public override string Name => "alts";

    /// <inheritdoc />
    public override bool AuthenticatesPeer => true;

    /// <summary>This end's identity and trust.</summary>
    public AltsCredentials Credentials { get; } = credentials ?? throw new ArgumentNullException(nameof(credentials));

    /// <summary>
    /// The names that a client accepts for the server, each exact or a prefix ending in <c>*</c>. Empty accepts any that
    /// the trust settings allow. A server ignores it.
    /// </summary>
    public IReadOnlyList<string> ExpectedServers
    {
        get => ExpectedServerRules.Patterns;
        init => ExpectedServerRules = new NameRules(value);
    }

    /// <summary>Application protocols, most wanted first. If both ends list some, they must share one.</summary>
    public IReadOnlyList<string> ApplicationProtocols { get; init => field = [.. value]; } = [];

    /// <summary>Record protocols, most wanted first. The default is <see cref="RecordProtocol.Aes128GcmRekey"/> alone.</summary>
    public IReadOnlyList<RecordProtocol> RecordProtocols { get; init => field = OfferChecks.RecordProtocols(value); } =
        [RecordProtocol.Aes128GcmRekey];

    /// <summary>
    /// The largest frame, from 1 KiB to 1 MiB. The smaller of the two ends' figures is used. The default is 80 KiB.
    /// </summary>
    public int MaxFrameSize { get; init => field = OfferChecks.FrameSize(value); } = AltsFrame.DefaultSize;

    /// <summary>
    /// If true, a peer that lacks the post-quantum hybrid key exchange (X25519 with ML-KEM-768) is refused with
    /// <see cref="CloseCode.HybridRequired"/>. By default such a peer, as version 1.0 is, connects with X25519 alone.
    /// </summary>
    public bool RequireHybridKeyExchange { get => _requireHybrid; init => _requireHybrid = value; }

    /// <summary>Lets a transcript test fix the keys. No other key is then made, so ML-KEM needs <see cref="FixedKem"/>.</summary>
    internal Func<NoiseHandshake>? NoiseFactory { get; init; }

    internal MlKem768? FixedKem { get; init; }

    private NameRules ExpectedServerRules { get; init; } = NameRules.None;

    /// <inheritdoc />
    public override Handshake CreateHandshake(HandshakeContext context)
    {
        ArgumentNullException.ThrowIfNull(context);
        var offers = new Offers
        {
            RecordProtocols = { RecordProtocols.Select(protocol => protocol.Name) },
            ApplicationProtocols = { ApplicationProtocols },
            MaxFrameSize = (uint)MaxFrameSize,
            ControlMessages = true,
        };
        RpcVersionRange.Default.WriteTo(offers);
        var local = new LocalEnd(context, Credentials, offers)
        {
            ExpectedServers = ExpectedServerRules,
            RequiresHybrid = RequireHybridKeyExchange,
            NoiseFactory = NoiseFactory,
            Kem = NoiseFactory is null ? MlKem768.Default : FixedKem,
        };
        return new AltsHandshake(this, new EmbeddedHandshake(local));
    }

    /// <summary>A copy with <see cref="RequireHybridKeyExchange"/> on.</summary>
    internal AltsProtocol RequiringHybrid()
    {
        var copy = (AltsProtocol)MemberwiseClone();
        copy._requireHybrid = true;
        return copy;
    }
}
