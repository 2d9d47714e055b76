namespace AltsActors.Hosting;

/// <summary>Whom a node accepts. A list that is set here replaces the one in HOCON.</summary>
public sealed class AltsTrustOptions
{
    /// <summary>Files of authority certificates. The system's roots are never trusted.</summary>
    public string[]? Authorities { get; set; }

    /// <summary>Names, each exact or a prefix ending in <c>*</c>. Empty accepts any name that the authorities issued.</summary>
    public string[]? Allow { get; set; }

    /// <summary>Names to refuse, even if they are allowed.</summary>
    public string[]? Deny { get; set; }

    /// <summary>Files with one deny rule on each line. Unlike <see cref="Deny"/>, they are reloaded.</summary>
    public string[]? DenyFiles { get; set; }

    /// <summary>Files of signed certificate revocation lists.</summary>
    public string[]? RevocationLists { get; set; }

    /// <summary>True if a peer's certificate must cover the host that was dialled, or that the peer claims.</summary>
    public bool? VerifyHosts { get; set; }
}
