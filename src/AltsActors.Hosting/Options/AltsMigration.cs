namespace AltsActors.Hosting;

/// <summary>The steps that move a running plaintext cluster to ALTS. Until it is off again, the port is not secure.</summary>
public enum AltsMigration
{
    /// <summary>ALTS only.</summary>
    Off,

    /// <summary>Accepts both, and dials plaintext.</summary>
    AcceptAlts,

    /// <summary>Accepts both, and dials ALTS.</summary>
    PreferAlts,
}
