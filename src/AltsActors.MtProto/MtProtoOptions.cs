namespace AltsActors.MtProto;

/// <summary>What a client speaks, and what a server accepts.</summary>
public sealed record MtProtoOptions
{
    /// <summary>
    /// The transport. When null, a client speaks intermediate and a server accepts any, except that a <c>dd</c> secret
    /// means padded intermediate.
    /// </summary>
    public MtProtoTransport? Transport { get; init; }

    /// <summary>
    /// Whether traffic is obfuscated. When null, a client obfuscates every transport but full and a server accepts both,
    /// except that a secret means obfuscation.
    /// </summary>
    public bool? Obfuscated { get; init; }

    /// <summary>The proxy secret. A server that has one refuses plain transports and every other secret.</summary>
    public MtProtoSecret? Secret { get; init; }

    /// <summary>The data centre that a client with a secret asks the proxy for; 2 when null.</summary>
    public short? DcId { get; init; }

    /// <summary>The largest payload sent or accepted: a multiple of 4 up to 67,108,860. The default is 4 MiB + 1 KiB.</summary>
    public int MaxPacketLength { get; init; } = (1 << 22) + 1024;
}
