namespace AltsActors.Protocols;

/// <summary>What a connection's records are protected against.</summary>
public enum SecurityLevel
{
    /// <summary>Nothing: others may be able to read and change the traffic.</summary>
    None = 0,

    /// <summary>Changes are detected, but anyone on the path can read the traffic.</summary>
    IntegrityOnly = 1,

    /// <summary>The traffic is encrypted, and changes are detected.</summary>
    IntegrityAndPrivacy = 2,
}
