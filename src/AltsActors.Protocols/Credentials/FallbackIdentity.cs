namespace AltsActors.Protocols;

/// <summary>A certificate that another part of the application holds, to stand in where no identity is set.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Find">Gives the present certificate, or throws <see cref="CredentialException"/>.</param>
/// <param name="Remedy">What to do if it cannot serve.</param>
internal sealed record FallbackIdentity(string Name, Func<KeyedCertificate> Find, string Remedy)
{
    /// <summary>Stands in for a file, and changes when the certificate does.</summary>
    public CredentialFile AsFile()
    {
        using var parts = Find();
        return CredentialFile.Literal(Name, parts.Certificate.Thumbprint);
    }
}
