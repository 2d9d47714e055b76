namespace AltsActors.Hosting;

/// <summary>Whom a node accepts. A list that is set here replaces the one in HOCON.</summary>
public sealed class AltsTrustOptions
{
    /// <summary>CA certificates, as files or inline. The system's roots are never trusted.</summary>
    public string[]? Authorities { get; set; }

    /// <summary>Opens a PKCS#12 trust store. If unset, the identity's password is tried.</summary>
    public string? Password { get; set; }

    /// <summary>A file whose first line is the trust store's password.</summary>
    public string? PasswordFile { get; set; }

    /// <summary>Names, each exact or a prefix ending in <c>*</c>. Empty accepts any name that the authorities issued.</summary>
    public string[]? Allow { get; set; }

    /// <summary>Names to refuse, even if they are allowed.</summary>
    public string[]? Deny { get; set; }

    /// <summary>Files with one deny rule on each line. Unlike <see cref="Deny"/>, they are reloaded.</summary>
    public string[]? DenyFiles { get; set; }

    /// <summary>Signed certificate revocation lists, as files or inline.</summary>
    public string[]? RevocationLists { get; set; }

    /// <summary>True if a peer's certificate must cover the host that was dialled, or that the peer claims.</summary>
    public bool? VerifyHosts { get; set; }
}
