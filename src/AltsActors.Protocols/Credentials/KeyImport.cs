using System.Security.Cryptography;

namespace AltsActors.Protocols;

/// <summary>The libp2p plug-in compiles this file too, since it sees only public API. Use nothing internal here.</summary>
internal static class KeyImport
{
    /// <summary>Fills a new key of .NET's, and frees it if that fails.</summary>
    public static T Fill<T>(T key, Action<T> import)
        where T : AsymmetricAlgorithm
    {
        try
        {
            import(key);
            return key;
        }
        catch
        {
            key.Dispose();
            throw;
        }
    }
}
