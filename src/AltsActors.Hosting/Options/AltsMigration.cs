namespace AltsActors.Hosting;

/// <summary>The steps that move a running DotNetty cluster to ALTS. Until it is off again, ALTS can be bypassed.</summary>
public enum AltsMigration
{
    /// <summary>ALTS only.</summary>
    Off,

    /// <summary>Accepts both, and dials as DotNetty did: in plaintext, or over TLS.</summary>
    AcceptAlts,

    /// <summary>Accepts both, and dials ALTS.</summary>
    PreferAlts,
}
