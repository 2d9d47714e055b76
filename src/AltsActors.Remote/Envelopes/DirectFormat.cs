namespace AltsActors.Remote;

/// <summary>
/// A direct message is a PDU of its own kind: a first byte that no protobuf message has, then the recipient, the sender and
/// the kind of message, then the serializer's bytes. Each of the three is a number in a table of its own, which the sending
/// end fills as it goes. docs/internals/architecture.md gives the layout.
/// </summary>
internal static class DirectFormat
{
    /// <summary>What both ends offer in the handshake.</summary>
    public const string ApplicationProtocol = "akka-direct/1";

    public const byte Plain = 0;

    /// <summary>The message must wait for those that went through Akka before it.</summary>
    public const byte AfterClassic = 1;

    /// <summary>No sender.</summary>
    public const uint Absent = 0;

    /// <summary>A text follows, and is not kept.</summary>
    public const uint Literal = 1;

    public const int Slots = 4096;

    /// <summary>With <see cref="Slots"/>, this bounds what a peer can make a table hold. Longer texts are literals.</summary>
    public const int LongestKept = 512;

    public static bool Is(ReadOnlySpan<byte> pdu) => pdu is [Plain or AfterClassic, ..];

    public static uint Use(int slot) => (uint)(2 * slot) + 2;

    /// <summary>A text follows, and replaces what the slot held.</summary>
    public static uint Define(int slot) => Use(slot) + 1;
}

/// <summary>What tells a deserializer how to read a message. The manifest is empty if there is none.</summary>
internal readonly record struct MessageKind(int Serializer, string Manifest);
