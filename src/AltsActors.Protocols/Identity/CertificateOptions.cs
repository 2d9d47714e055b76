namespace AltsActors.Protocols;

/// <summary>The kinds of key that <see cref="CertificateAuthority"/> makes.</summary>
public enum KeyAlgorithm
{
    /// <summary>ECDSA on P-256: the fastest.</summary>
    EcdsaP256,

    /// <summary>ECDSA on P-384.</summary>
    EcdsaP384,

    /// <summary>RSA of 2048 bits.</summary>
    Rsa2048,

    /// <summary>RSA of 3072 bits.</summary>
    Rsa3072,

    /// <summary>RSA of 4096 bits.</summary>
    Rsa4096,
}

/// <summary>What to put in a new certificate.</summary>
public sealed record CertificateOptions
{
    /// <summary>DNS names and IP addresses that an identity covers, for host verification.</summary>
    public IReadOnlyList<string> Hosts { get; init; } = [];

    /// <summary>The start of validity. By default five minutes ago, to allow for clocks that differ.</summary>
    public DateTimeOffset? NotBefore { get; init; }

    /// <summary>
    /// The end of validity. By default in a year for an identity and ten for an authority, but never after the issuer's.
    /// </summary>
    public DateTimeOffset? NotAfter { get; init; }

    /// <summary>The kind of key to make.</summary>
    public KeyAlgorithm KeyAlgorithm { get; init; }
}
