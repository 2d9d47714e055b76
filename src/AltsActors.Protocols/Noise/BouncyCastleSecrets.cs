using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Security.Cryptography;

namespace AltsActors.Protocols;

/// <summary>BouncyCastle's key objects copy their bytes and offer no way to wipe them.</summary>
internal static class BouncyCastleSecrets
{
    /// <summary>Zeroes the key's byte arrays. They are found by type, so that a version that renames them still works.</summary>
    public static void Wipe<[DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.NonPublicFields)] T>(T key)
        where T : class
    {
        foreach (var field in typeof(T).GetFields(BindingFlags.Instance | BindingFlags.NonPublic))
        {
            if (field.GetValue(key) is byte[] secret)
                CryptographicOperations.ZeroMemory(secret);
        }
    }
}
