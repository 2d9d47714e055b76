using System.Reflection;

namespace AltsActors.Protocols.Tests;

/// <summary>Wiping cannot be seen from outside, so these tests look inside.</summary>
internal static class Secrets
{
    public static T Field<T>(object owner, string name) =>
        (T)owner.GetType().GetField(name, BindingFlags.Instance | BindingFlags.NonPublic)!.GetValue(owner)!;
}
