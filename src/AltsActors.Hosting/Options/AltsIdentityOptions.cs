namespace AltsActors.Hosting;

/// <summary>
/// A node's certificate and key: each a path, or the content as PEM or base64. A relative path starts at the working
/// directory, or else at the content root.
/// </summary>
public sealed class AltsIdentityOptions
{
    /// <summary>A PEM, DER or PKCS#12 file. It may hold intermediates, and the key.</summary>
    public string? Certificate { get; set; }

    /// <summary>A PEM or DER file with the private key, unless <see cref="Certificate"/> holds it.</summary>
    public string? Key { get; set; }

    /// <summary>Opens an encrypted key or a PKCS#12 file.</summary>
    public string? Password { get; set; }

    /// <summary>A file whose first line is the password.</summary>
    public string? PasswordFile { get; set; }

    /// <summary>In place of files: the thumbprint of a certificate in the operating system's store.</summary>
    public string? Thumbprint { get; set; }

    /// <summary>The store to search for <see cref="Thumbprint"/>. <c>my</c> by default.</summary>
    public string? StoreName { get; set; }

    /// <summary><c>current-user</c>, the default, or <c>local-machine</c>.</summary>
    public string? StoreLocation { get; set; }
}
