using System.Buffers.Binary;
using System.Reflection;
using Akka.Remote.Transport;
using Google.Protobuf;

namespace AltsActors.Remote.Tests;

/// <summary>Akka's own codec, which is internal.</summary>
internal static class AkkaPdus
{
    private static readonly object Codec = System.Runtime.CompilerServices.RuntimeHelpers.GetUninitializedObject(
        Type("AkkaPduProtobuffCodec"));

    public static byte[] Heartbeat => Construct("Heartbeat");

    public static byte[][] EveryControl =>
    [
        Associate(new Address("alts.tcp", "test", "localhost", 1)),
        Heartbeat,
        .. Enum.GetValues<DisassociateInfo>().Select(reason => Construct("Disassociate", reason)),
    ];

    public static byte[] Associate(Address origin, int uid = 7) =>
        Construct("Associate", Activator.CreateInstance(Type("HandshakeInfo"), origin, uid)!);

    public static byte[] Payload(byte[] content) => Construct("Payload", ByteString.CopyFrom(content));

    /// <summary>A whole PDU with a message from and to a node's guardian.</summary>
    public static byte[] Message(Node node, object message, object? ack = null)
    {
        var system = (ExtendedActorSystem)node.System;
        var payload = typeof(Transport).Assembly.GetType("Akka.Remote.MessageSerializer", throwOnError: true)!
            .GetMethod("Serialize")!.Invoke(null, [system, system.Provider.SerializationInformation, message]);
        return Payload(Construct("Message", node.Address, system.Guardian, payload, system.Guardian, null, ack));
    }

    public static object Ack(long cumulative)
    {
        var number = Activator.CreateInstance(typeof(Transport).Assembly.GetType("Akka.Remote.SeqNo")!, cumulative);
        return Activator.CreateInstance(typeof(Transport).Assembly.GetType("Akka.Remote.Ack")!, number)!;
    }

    public static byte[] PureAck(object ack) => Payload(Construct("PureAck", ack));

    public static string KindOf(byte[] pdu) => Call("DecodePdu", ByteString.CopyFrom(pdu)).GetType().Name;

    /// <summary>The address that Akka would believe, or null if it sees no ASSOCIATE.</summary>
    public static Address? OriginOf(byte[] pdu)
    {
        try
        {
            var info = Property(Call("DecodePdu", ByteString.CopyFrom(pdu)), "Info");
            return (Address?)Property(info, "Origin");
        }
        catch (TargetInvocationException)
        {
            return null;
        }
    }

    public static byte[] Framed(params byte[][] pdus) => [.. pdus.SelectMany(pdu => Prefix((uint)pdu.Length).Concat(pdu))];

    public static byte[] Prefix(uint length)
    {
        var prefix = new byte[sizeof(uint)];
        BinaryPrimitives.WriteUInt32LittleEndian(prefix, length);
        return prefix;
    }

    private static Type Type(string name) =>
        typeof(Transport).Assembly.GetType($"Akka.Remote.Transport.{name}", throwOnError: true)!;

    private static object? Property(object? owner, string name) => owner?.GetType().GetProperty(name)?.GetValue(owner);

    private static object Call(string method, params object?[] arguments) =>
        Codec.GetType().GetMethod(method)!.Invoke(Codec, arguments)!;

    private static byte[] Construct(string kind, params object?[] arguments) =>
        ((ByteString)Call($"Construct{kind}", arguments)).ToByteArray();
}
