using System.Security.Cryptography;

namespace AltsActors.Protocols.Tests;

/// <summary>A fact about .NET's own ML-KEM, skipped visibly where there is none.</summary>
internal sealed class PlatformMlKemFactAttribute : FactAttribute
{
    public PlatformMlKemFactAttribute() =>
        Skip = MLKem.IsSupported ? null : ".NET has no ML-KEM on this platform. On Linux it needs OpenSSL 3.5 or later.";
}
