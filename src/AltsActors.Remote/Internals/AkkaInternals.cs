using System.Text;
using Akka.Actor;
using Akka.Configuration;
using Akka.Remote;
using Akka.Serialization;

namespace AltsActors.Remote;

/// <summary>All that this package assumes of Akka.Remote's private names and formats. AkkaInternalsTests holds each.</summary>
internal static class AkkaInternals
{
    /// <summary>Akka.Remote's reference configuration, which it offers no public way to read.</summary>
    public static Config Defaults { get; } =
        ConfigurationFactory.FromResource<RemoteSettings>("Akka.Remote.Configuration.Remote.conf");

    /// <summary>The ids of Akka's serializers whose content a client's guard must know.</summary>
    public const int NullSerializer = 0, PubSubSerializer = 9, ClusterClientSerializer = 15, MiscSerializer = 16,
        PrimitiveSerializer = 17, SystemSerializer = 22;

    /// <summary>The serializer of byte arrays.</summary>
    public const int BytesSerializer = 4;

    /// <summary>The serializer that wraps a message sent to a selection.</summary>
    public const int SelectionSerializer = 6;

    /// <summary>
    /// True for the messages that Akka itself lets pass others: the heartbeats of the cluster and of DeathWatch.
    /// </summary>
    public static bool IsHeartbeat(ulong serializer, ReadOnlySpan<byte> manifest) => serializer switch
    {
        5 => manifest.SequenceEqual("HB"u8) || manifest.SequenceEqual("HBR"u8)
            || manifest.StartsWith("Akka.Cluster.ClusterHeartbeatSender+Heartbeat"u8),
        16 => manifest.SequenceEqual("RWHB"u8) || manifest.SequenceEqual("RWHR"u8),
        _ => false,
    };

    /// <inheritdoc cref="IsHeartbeat(ulong, ReadOnlySpan{byte})" />
    public static bool IsHeartbeat(int serializer, string manifest) =>
        MayCarryHeartbeats(serializer) && IsHeartbeat((ulong)serializer, Encoding.UTF8.GetBytes(manifest));

    public static bool MayCarryHeartbeats(int serializer) => serializer is 5 or 16;

    /// <summary>The primitive serializer quotes any other manifest in an error, which Akka logs as it is.</summary>
    public static bool IsPrimitiveManifest(string manifest) => manifest is "S" or "I" or "L"
        or "System.String, System.Private.CoreLib" or "System.Int32, System.Private.CoreLib"
        or "System.Int64, System.Private.CoreLib"
        or "System.String, mscorlib" or "System.Int32, mscorlib" or "System.Int64, mscorlib";

    /// <summary>Only an obsolete call takes an address. It clears the thread's state, which the outer one puts back.</summary>
    public static byte[]? ToBinaryAt(ExtendedActorSystem system, Address local, Serializer serializer, object message) =>
#pragma warning disable CS0618
        Serialization.WithTransport(system, () => Serialization.WithTransport(system, local, () => serializer.ToBinary(message)));
#pragma warning restore CS0618

    /// <summary>Settings.HasCluster is false for a provider that derives from the cluster's.</summary>
    public static bool IsClusterNode(ExtendedActorSystem system) =>
        system.Provider.GetType().GetInterface("Akka.Cluster.IClusterActorRefProvider") is not null;

    /// <summary>True for the cause that Akka logs when it drops a message over the size limit.</summary>
    public static bool IsOversize(Exception? cause) => cause?.GetType().Name == "OversizedPayloadException";
}
