namespace AltsActors.MtProto;

/// <summary>How packets are delimited.</summary>
public enum MtProtoTransport
{
    /// <summary>A length of 1 or 4 bytes.</summary>
    Abridged,

    /// <summary>A length of 4 bytes.</summary>
    Intermediate,

    /// <summary>A length of 4 bytes, and random padding after the payload.</summary>
    PaddedIntermediate,

    /// <summary>A length, a sequence number and a CRC. It has no obfuscation and no quick acks.</summary>
    Full,
}
